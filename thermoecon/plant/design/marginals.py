"""Results that are derivatives of a plant's optimum: marginal costs, and sensitivities to inputs and holds."""

from collections.abc import Iterable
from dataclasses import replace

from thermoecon.costing.coherence.report import CoherenceReport
from thermoecon.costing.optimisation.design_space import DesignPoint
from thermoecon.costing.optimisation.kkt import Optimality
from thermoecon.costing.optimisation.sensitivity import Sensitivity, sensitivity_at
from thermoecon.errors import InputError
from thermoecon.plant.parts import Parts
from thermoecon.solvers_config.backends.run import Outcome


def marginal_results(parts: Parts, best: DesignPoint, outcome: Outcome) -> dict[str, float]:
    problem, holds = parts.design, _holds_at(parts, best)
    wanted = {
        name: each
        for name, each in problem.all_marginals().items()
        if each.per in holds or problem.is_parameter(each.per)
    }
    if not wanted:
        return {}
    parameters = problem.parameters((each.per for each in wanted.values()), holds)
    conditions = Optimality(best.case, outcome, [entry.source for entry in parameters.values()])
    slopes = dict.fromkeys((None, problem.objective.optimised_name()), conditions.objective_slopes())
    if others := [each.of for each in wanted.values() if each.of and each.of not in slopes]:
        outputs = [parts.values.result(name).expression for name in others]
        slopes |= zip(others, conditions.follow(outputs)[1], strict=True)
    return {
        name: float(slopes[each.of][list(parameters).index(each.per)]) * each.factor / parameters[each.per].factor
        for name, each in wanted.items()
    }


def projected_marginals(parts: Parts, report: CoherenceReport) -> dict[str, float]:
    """Away from the optimum, the objective's slopes along holds are the projection's multipliers."""
    problem = parts.design
    return {
        name: float(report.multipliers[each.per]) * each.factor
        for name, each in problem.marginals.items()
        if each.of == problem.objective.optimised_name()
        and each.per in problem.all_holds()
        and not parts.values.is_given_input(each.per)
    }


def sensitivity_of(parts: Parts, best: DesignPoint, outcome: Outcome, names: Iterable[str]) -> Sensitivity:
    parameters, results = parts.design.parameters(names, _holds_at(parts, best)), parts.values.shown_results()
    if not parameters:
        raise InputError(f"{parts.values.title} has no input besides its design. Declare one with add_input().")
    objective = parts.design.objective
    sources = {name: entry.source for name, entry in parameters.items()}
    outputs = {name: entry.expression for name, entry in results.items()}
    found = sensitivity_at(best.case, outcome, best.space.names, objective.optimised_name(), sources, outputs)
    factors = [entry.factor for entry in parameters.values()]
    units = {name: entry.unit for name, entry in (results | parameters).items()}
    units[objective.optimised_name()] = objective.declared().unit
    return replace(found, table=found.table / factors, parameters=found.parameters * factors, units=units)


def _holds_at(parts: Parts, best: DesignPoint) -> list[str]:
    return [name for name in best.space.restrictions if name not in parts.design.restrictions]
