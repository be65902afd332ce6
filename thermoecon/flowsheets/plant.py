"""`Plant`: a simulation that knows what it is designed for."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

from thermoecon._messages import listing
from thermoecon.costing.analysis import analyse, bounds_reached
from thermoecon.costing.coherence_report import CoherenceReport
from thermoecon.costing.design_space import DesignPoint
from thermoecon.costing.optimisation import optimise
from thermoecon.costing.sensitivity import Sensitivity
from thermoecon.errors import InputError, NoOptimumError, SolveError
from thermoecon.flowsheets.declarations import quotient
from thermoecon.flowsheets.details import details_of
from thermoecon.flowsheets.marginals import Marginals
from thermoecon.flowsheets.result import Result
from thermoecon.flowsheets.simulation import Simulation
from thermoecon.flowsheets.workable import Workable
from thermoecon.properties.fluid import Fluid
from thermoecon.properties.measures import Range
from thermoecon.solvers_config.run import Outcome, Run
from thermoecon.solvers_config.solving import check_settings, load_outcome, values_kept_on_error, write_duals

_RESTARTED = "The search began at another design, because the given one led to no optimum."


class Optimum(NamedTuple):
    point: DesignPoint
    outcome: Outcome
    held: dict[str, float]
    notes: tuple[str, ...]


class Plant(Marginals):
    """A flowsheet of units. Assign units to it, `connect` them, and `solve`.

    To optimise it, get its coherence report or run it from the command line, also declare its design variables and
    what to minimise or maximise.

    Args:
        fluid: The fluid of every unit that names none.
        ambient_temperature, ambient_pressure: The dead state, in K and kPa.
        currency: The label of all money.
    """

    def __init__(
        self,
        name: str = "plant",
        *,
        fluid: Fluid | None = None,
        ambient_temperature: float | str = 298.15,
        ambient_pressure: float | str = 101.325,
        currency: str = "$",
        description: str = "",
    ) -> None:
        super().__init__(
            name,
            fluid=fluid,
            ambient_temperature=ambient_temperature,
            ambient_pressure=ambient_pressure,
            currency=currency,
            description=description,
        )

    def solve(self, solver: str | None = None, **options: Any) -> Result:
        """Solve the plant as specified. The arguments are those of `te.solve`."""
        result = super().solve(solver, **options)
        if not self._is_uncertain or self._frozen is not None:
            return result
        self._require_goal()
        return replace(result, results=result.results | self._spread(self._point({})))

    def optimize(self, *, time_limit: float | None = None) -> Result:
        """Move the design variables to the best design under the holds. The result has its coherence report."""
        with self._designing(time_limit) as run:
            self._begin_search(run)
            inputs = self._input_values()
            best = self._optimum(run, self._all_holds())
            further = self._adopt(best)
            report = self._report(best.point, run, best.outcome)
            followed = self._sensitivity(best.point, best.outcome, self._followed) if self._followed else None
        result = self._snapshot("optimal", inputs)
        result.results.update(further)
        return replace(result, held=best.held, notes=result.notes + best.notes, coherence=report, sensitivity=followed)

    def coherence(self, *, time_limit: float | None = None) -> CoherenceReport:
        """The coherence of the present design under the holds. The plant is solved first."""
        with self._designing(time_limit) as run:
            return self._report(self._point(self._held_values(self.solve(time_limit=time_limit).results)), run)

    def sensitivity(self, *names: str, time_limit: float | None = None) -> Sensitivity:
        """Optimise, and say how the optimum moves with these inputs and holds, or with all that are not design."""
        with self._designing(time_limit) as run:
            self._parameters(names, self._all_holds())
            self._begin_search(run)
            best = self._optimum(run, self._all_holds())
            self._adopt(best)
            return self._sensitivity(best.point, best.outcome, names or ("all",))

    def analyze(self, *, optimize: bool = False, time_limit: float | None = None) -> Result:
        """Solve or optimise, and add everything that a report shows. This is what `thermoecon run` does."""
        result = self.optimize(time_limit=time_limit) if optimize else self.solve(time_limit=time_limit)
        # Coherence is about the design, so a run at other conditions gives it only if a hold asks for it.
        is_designed = self._goal is not None and self._design and not self._is_at_other_conditions()
        if not optimize and (self._holds or is_designed):
            with self._designing(time_limit) as run:
                held = self._held_values(Simulation.solve(self, time_limit=time_limit).results)
                report = self._report(self._point(held), run)
            result.results.update(self._projected_marginals(report))
            result = replace(result, held=held, coherence=report)
        return replace(result, details=details_of(self))

    @contextmanager
    def _designing(self, time_limit: float | None) -> Iterator[Run]:
        """Work on the design point, and leave the plant as it was if that fails."""
        check_settings(None, run := Run(time_limit))
        self._require_goal()
        with self._at_design(), values_kept_on_error(self._variables()):
            yield run

    def _begin_search(self, run: Run) -> None:
        """Put the plant at the design that optimising starts from. By default it is there already."""

    def _optimum(self, run: Run, holds: Mapping[str, float | None], free: Iterable[str] | None = None) -> Optimum:
        """The best design, from the first start that leads to one."""
        known = {name: entry.value for name, entry in self._design.items()}
        known |= {name: held for name, held in holds.items() if held is not None}
        movable = [name for name in free or self._design if name not in holds]
        found: list[Optimum] = []
        failures: list[Exception] = []
        for is_unusual in self._starts(movable, known, run):
            held = None
            try:
                known = Simulation.solve(self, time_limit=run.time_limit).results | known
                held = {name: known[name] for name in holds}
                found.append(Optimum(*optimise(self._point(held, free), run), held, (_RESTARTED,) if failures else ()))
            except (InputError, SolveError) as error:
                # Why a search failed says more than why a start could not be simulated.
                failures.insert(len(failures) if held is None else 0, error)
                if isinstance(error, NoOptimumError) or run.stop_reason or not holds.keys() <= known.keys():
                    break
            else:
                # Under economies of scale, doing without a component is a local optimum, which a poor start may find.
                if not (is_unusual and bounds_reached(found[0].point, found[0].outcome)):
                    break
        if found:
            return min(found, key=lambda each: each.point.case.sign * each.point.objective)
        if isinstance(failures[0], NoOptimumError):
            raise NoOptimumError(f"{failures[0]} {self._hold_advice()}")
        raise failures[0]

    def _starts(self, movable: list[str], known: Mapping[str, float], run: Run) -> Iterator[bool]:
        """Leave the plant at the given design if that is unusual, then at the usual one, then at one that works."""
        usual = {name: known[name] for name in self._design} | self._usual_design(movable)
        if any(self._design[name].value != number for name, number in usual.items()):
            yield True
            self._restart(usual)
        yield False
        if self._walk_from_declared(movable, run):
            yield False

    def _walk_from_declared(self, movable: list[str], run: Run) -> bool:
        """Solve the plant as it was declared, and take it from there to the present inputs."""
        given = {name: entry for name, entry in self._inputs.items() if name in self._declared}
        wanted = {
            entry: entry.value for name, entry in given.items() if name not in movable and entry.source.is_fixed()
        }
        if all(number == self._declared[entry.name] for entry, number in wanted.items()):
            return False
        bounds = self._design_bounds()
        try:
            self._restart({name: self._declared[name] for name in given if given[name].source.is_fixed()})
            Simulation.solve(self, time_limit=run.time_limit)
            return Workable(self, [(self._design[name].source, bounds[name]) for name in movable]).walk(wanted, run)
        except (InputError, SolveError):
            return False
        finally:
            for entry, number in wanted.items():
                entry.assign(number)

    def _usual_design(self, names: Iterable[str]) -> dict[str, float]:
        return {name: self._declared[name] for name in names if name in self._declared}

    def _restart(self, inputs: Mapping[str, float]) -> None:
        for name, number in inputs.items():
            self._inputs[name].assign(number)
        self._is_warm = False

    def _adopt(self, best: Optimum) -> dict[str, float]:
        """Move the plant to an optimum, with its duals, and return the results that only an optimum has."""
        _, duals, bound_duals = load_outcome(best.point.case, best.outcome)
        for entry in self._design.values():
            if entry.value not in entry.range:  # by the solver's tolerance, which the next solve would refuse
                entry.assign(_nearest_within(entry.range, entry.value))
        self._vet()
        if best.point.space.goal.kind == "product" and best.point.terms["product"] <= 0:
            changed = [name for name, number in self._declared.items() if self._inputs[name].value != number]
            suspects = [name for name in changed if name not in self._design] or self._inputs
            raise InputError(
                f"Even the best design makes no {self._main_product}: it gives {best.point.terms['product']:.4g}. "
                f"Change {listing(suspects, conjunction='or')}."
            )
        owned = ([pair for pair in pairs if pair[0].parent_block() is not None] for pairs in (duals, bound_duals))
        write_duals(self, next(owned), next(owned), best.point.case.sign)
        return self._spread(best.point) | self._marginal_results(best.point, best.outcome)

    def _spread(self, point: DesignPoint) -> dict[str, float]:
        numbers = point.terms.get("sigma", 0.0), point.objective
        return {name: number for (name, _), number in zip(self._spread_labels(), numbers, strict=False)}

    def _hold_advice(self) -> str:
        name = self._goal_names["product"] if self._goal_kind == "generation_cost" else "NAME"
        return f"Hold something that sets the plant's size: --hold {name}, or in Python plant.hold({name!r})."

    def _report(self, point: DesignPoint, run: Run, optimum: Outcome | None = None) -> CoherenceReport:
        """The report in the plant's own names and units."""
        options, objective, main = self._coherence_options, self._objective(), self._main_product
        report = analyse(point, options["metric"], options["reference"], optimum=optimum, run=run)
        factors = [entry.factor for entry in self._design.values()]
        if any(factor != 1 for factor in factors):
            for column in ("value", "step", "optimum"):
                report.table[column] *= factors
            report.table["slope"] /= factors
            if not self._coordinates:
                report.standard["value"] *= factors
        if report.products is not None and report.product_marginal_costs is not None:
            report.products.rename(index={"product": main}, inplace=True)
            report.product_marginal_costs.rename(columns={"product": main}, inplace=True)
        if report.uncertainty is not None and (shares := report.uncertainty.contributions) is not None:
            factors = [self._input(name).factor for name in shares.index]
            shares["standard_deviation"] *= factors
            shares["slope"] /= factors
        units = {name: entry.unit for name, entry in (self._inputs | self._shown_results()).items()}
        units |= {name: each.unit for name, each in self._restrictions.items()}
        units["marginal_cost"] = quotient(units.get(self._goal_names.get("cost", ""), ""), units.get(main or "", ""))
        notes = [f"{note} {self._hold_advice()}" if "no finite optimum" in note else note for note in report.notes]
        if self._is_off_design():
            notes.append("The coherence is that of the design point.")
        return replace(report, objective_name=objective.name, units=units, notes=tuple(notes))


def _nearest_within(allowed: Range, number: float) -> float:
    low, high = allowed.low, allowed.high
    if number <= low:
        return low + allowed.open_low * 1e-12 * (abs(low) or 1.0)
    return high - allowed.open_high * 1e-12 * (abs(high) or 1.0)
