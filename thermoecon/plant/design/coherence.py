"""The coherence report in a plant's own names and units."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial

from thermoecon.costing.coherence.analysis import analyse
from thermoecon.costing.coherence.notes import with_advice
from thermoecon.costing.coherence.report import CoherenceReport
from thermoecon.costing.economics import unpaid_power_notes
from thermoecon.costing.optimisation.design_space import DesignPoint
from thermoecon.plant.declarations import quotient
from thermoecon.plant.design.demand import demand_of
from thermoecon.plant.design.dropped import dropped_units
from thermoecon.plant.design.search import hold_advice
from thermoecon.plant.parts import Parts
from thermoecon.solvers_config.backends.run import Outcome, Run


def report_at(
    parts: Parts, point: DesignPoint, run: Run, optimum: Outcome | None = None, *, rank: bool = True
) -> CoherenceReport:
    values, problem, options = parts.values, parts.design, parts.design.objective.coherence_options
    demand, labels = demand_of(parts, point)
    report = analyse(
        point,
        options["metric"],
        options["reference"],
        optimum=optimum,
        run=run,
        demand=demand,
        rank=rank,
        find_dropped=partial(dropped_units, parts),
    )
    factors = [entry.factor for entry in values.design.values()]
    if any(factor != 1 for factor in factors):
        for column in ("value", "step", "optimum"):
            report.table[column] *= factors
        report.table["slope"] /= factors
        if not problem.coordinates:
            report.standard["value"] *= factors + [1.0] * (len(report.standard) - len(factors))
    if report.uncertainty is not None and (shares := report.uncertainty.contributions) is not None:
        factors = [values.input(name).factor for name in shares.index]
        shares["standard_deviation"] *= factors
        shares["slope"] /= factors
    report = with_advice(report, "--demand NAME or plant.size_by(demand=NAME)", "--size-by NAME or plant.size_by(NAME)")
    notes = [f"{note} {hold_advice(parts)}" if "no finite optimum" in note else note for note in report.notes]
    if parts.operation.is_off_design():
        notes.append("The coherence is that of the design point.")
    return in_plant_names(parts, report, notes, labels)


def in_plant_names(
    parts: Parts, report: CoherenceReport, notes: Iterable[str], further_units: Mapping[str, str]
) -> CoherenceReport:
    """With the names of the plant's objective and product, its units, and these notes."""
    values, objective = parts.values, parts.design.objective
    main = objective.main_product
    if report.products is not None and report.product_marginal_costs is not None:
        report.products.rename(index={"product": main}, inplace=True)
        report.product_marginal_costs.rename(columns={"product": main}, inplace=True)
    units = {name: entry.unit for name, entry in (values.inputs | values.shown_results()).items()}
    units |= {name: each.unit for name, each in parts.design.restrictions.items()}
    units["marginal_cost"] = quotient(units.get(objective.roles.get("cost", ""), ""), units.get(main or "", ""))
    units |= further_units
    notes = (*notes, *(unpaid_power_notes(parts.plant) if "cost" in objective.roles else ()))
    return replace(report, objective_name=objective.declared().name, units=units, notes=notes)
