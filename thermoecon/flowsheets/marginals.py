"""Results that are derivatives of a plant's optimum: marginal costs, and sensitivities to inputs and holds."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from thermoecon.costing.coherence_report import CoherenceReport
from thermoecon.costing.design_space import DesignPoint
from thermoecon.costing.kkt import Optimality
from thermoecon.costing.sensitivity import Sensitivity, sensitivity_at
from thermoecon.errors import InputError
from thermoecon.flowsheets.declarations import Declared
from thermoecon.flowsheets.design_problem import DesignProblem
from thermoecon.flowsheets.objective import convertible_quotient
from thermoecon.properties.measures import Measure
from thermoecon.solvers_config.run import Outcome


@dataclass(frozen=True)
class _Marginal:
    of: str | None
    """None for the objective."""
    per: str
    unit: str
    factor: float
    description: str


class Marginals(DesignProblem):
    """The part of a `Plant` that differentiates its optimum."""

    def __init__(self, name: str = "plant", **settings: Any) -> None:
        super().__init__(name, **settings)
        self._marginals: dict[str, _Marginal] = {}
        self._followed: tuple[str, ...] = ()

    def add_marginal(self, name: str, of: str, per: str, unit: str | None = None, description: str = "") -> None:
        """Name d(result)/d(input or hold), with the design re-optimised. It is a result after optimising.

        For the objective this is a dual. If `per` is a result or a design variable, it needs a hold on that, and
        `analyze` then also gives the objective's slope at a design that is not the best, by projection.
        """
        if name in self._result_labels():
            raise InputError(f"The name {name!r} is already declared. Choose another.")
        own = convertible_quotient(self._result(of).unit, self._parameter(per).unit)
        factor = 1.0 if unit is None else Measure(unit, self.currency).number(name, f"1 {own}")
        self._marginals[name] = _Marginal(of, per, own if unit is None else unit, factor, description)

    def follow(self, *names: str) -> None:
        """Give every optimised result the sensitivity to these inputs and holds, or with "all" to every one."""
        self._require_goal()
        self._parameters(names, self._all_holds())
        self._followed = names

    def _result_labels(self) -> dict[str, tuple[str, str]]:
        marginals = {name: (each.unit, each.description) for name, each in self._all_marginals().items()}
        return super()._result_labels() | dict(self._spread_labels()) | marginals

    def _all_marginals(self) -> dict[str, _Marginal]:
        """Those declared, and the objective's slope along each followed parameter, which a sweep's rows then have."""
        followed = {}
        for name, entry in self._parameters(self._followed, self._all_holds()).items():
            unit = convertible_quotient(self._objective().unit, entry.unit)
            followed[f"d({self._optimised_name()})/d({name})"] = _Marginal(None, name, unit, 1.0, "At the optimum")
        return self._marginals | followed

    def _optimised_name(self) -> str:
        return [self._objective().name, *dict(self._spread_labels())][-1]

    def _parameter(self, name: str) -> Declared:
        is_result = name in self._shown_results() and name not in self._inputs
        return self._result(name) if is_result else self._input(name)

    def _parameters(self, names: Iterable[str], holds: Iterable[str]) -> dict[str, Declared]:
        """Inputs, and holds as their right-hand sides."""
        movable = (name for name in holds if not self._is_given_input(name))
        targets = {name: replace(self._result(name), source=self._target(name), factor=1.0) for name in movable}
        found: dict[str, Declared] = {}
        for name in names:
            if name == "all":
                found |= {each: entry for each, entry in self._inputs.items() if each not in self._design} | targets
            elif name in targets or self._is_parameter(name):
                found[name] = targets.get(name) or self._input(name)
            else:
                raise InputError(f"{name} is chosen by the optimisation, so it is no parameter. Hold it first.")
        return found

    def _is_parameter(self, name: str) -> bool:
        return name not in self._design and self._parameter(name) is not self._shown_results().get(name)

    def _holds_at(self, best: DesignPoint) -> list[str]:
        return [name for name in best.space.restrictions if name not in self._restrictions]

    def _marginal_results(self, best: DesignPoint, outcome: Outcome) -> dict[str, float]:
        holds = self._holds_at(best)
        wanted = {
            name: each
            for name, each in self._all_marginals().items()
            if each.per in holds or self._is_parameter(each.per)
        }
        if not wanted:
            return {}
        parameters = self._parameters((each.per for each in wanted.values()), holds)
        conditions = Optimality(best.case, outcome, [entry.source for entry in parameters.values()])
        slopes = dict.fromkeys((None, self._optimised_name()), conditions.objective_slopes())
        if others := [each.of for each in wanted.values() if each.of and each.of not in slopes]:
            slopes |= zip(others, conditions.follow([self._result(name).expression for name in others])[1], strict=True)
        return {
            name: float(slopes[each.of][list(parameters).index(each.per)]) * each.factor / parameters[each.per].factor
            for name, each in wanted.items()
        }

    def _projected_marginals(self, report: CoherenceReport) -> dict[str, float]:
        """Away from the optimum, the objective's slopes along holds are the projection's multipliers."""
        return {
            name: float(report.multipliers[each.per]) * each.factor
            for name, each in self._marginals.items()
            if each.of == self._optimised_name()
            and each.per in self._all_holds()
            and not self._is_given_input(each.per)
        }

    def _sensitivity(self, best: DesignPoint, outcome: Outcome, names: Iterable[str]) -> Sensitivity:
        parameters, results = self._parameters(names, self._holds_at(best)), self._shown_results()
        if not parameters:
            raise InputError(f"{self._title} has no input besides its design. Declare one with add_input().")
        sources = {name: entry.source for name, entry in parameters.items()}
        outputs = {name: entry.expression for name, entry in results.items()}
        found = sensitivity_at(best.case, outcome, best.space.names, self._optimised_name(), sources, outputs)
        factors = [entry.factor for entry in parameters.values()]
        units = {name: entry.unit for name, entry in (results | parameters).items()}
        units[self._optimised_name()] = self._objective().unit
        return replace(found, table=found.table / factors, parameters=found.parameters * factors, units=units)
