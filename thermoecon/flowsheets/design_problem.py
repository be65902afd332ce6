"""What a plant's designer may choose, and under which restrictions."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from pyomo.core import Constraint, Param, value
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.expr.relational_expr import RelationalExpression

from thermoecon._messages import counted, listing, unknown_name, with_unit
from thermoecon.costing.design_space import DesignPoint, DesignSpace, detached
from thermoecon.costing.statement import check_design, restriction
from thermoecon.costing.uncertainty import UncertainSpace
from thermoecon.errors import InputError
from thermoecon.flowsheets.objective import Purposeful
from thermoecon.solvers_config.contents import contents_of


@dataclass(frozen=True)
class _Restriction:
    relation: Any
    """Not a detached Constraint, which a clone of the plant would share with the original."""
    unit: str
    limits: str | None


class DesignProblem(Purposeful):
    """The part of a `Plant` that declares design variables, restrictions and holds, and compiles them."""

    def __init__(self, name: str = "plant", **settings: Any) -> None:
        super().__init__(name, **settings)
        self._coordinates: dict[str, Any] = {}
        self._holds: dict[str, float | None] = {}
        self._demands: list[str] = []
        self._restrictions: dict[str, _Restriction] = {}
        self._requirements: list[tuple[Any, str]] = []
        self._declared: dict[str, float] = {}
        """The value that each input was declared with, at which the plant presumably works."""

    def add_input(
        self, name: str, variable: Any, unit: str | None = None, description: str = "", **limits: float
    ) -> None:
        super().add_input(name, variable, unit, description, **limits)
        if variable.value is not None:
            self._declared[name] = self._inputs[name].value

    def add_design(
        self, name: str, variable: Any, unit: str | None = None, description: str = "", **limits: float
    ) -> None:
        """Name an input that the designer chooses. `optimize` searches its whole range."""
        check_design({name: variable}, {})
        self.add_input(name, variable, unit, description, **limits)
        self._design[name] = self._inputs[name]

    def add_coordinate(self, name: str, expression: Any) -> None:
        """Add a standard coordinate of the coherence report. Give one for each design variable, or none."""
        self._coordinates[name] = expression
        self._forget()

    def add_restriction(self, name: str, relation: Any, unit: str = "", *, limits: str | None = None) -> None:
        """Make optimising respect an equality, an inequality or a Constraint, and report its multiplier by this name.

        Args:
            unit: That of the relation's two sides, for reports.
            limits: A design variable that the relation keeps in range. Its own range is then not imposed as well,
                which would share the multiplier.
        """
        if name in self._restrictions or name in self._shown_results():
            raise InputError(f"The name {name!r} is already declared. Choose another.")
        if limits is not None and limits not in self._design:
            raise unknown_name("design variable", limits, self._design)
        if not isinstance(relation, ConstraintData | RelationalExpression):
            raise InputError(f"The restriction {name} is {str(relation)!r}. Pass a relation such as `x <= 5`.")
        self._restrictions[name] = _Restriction(relation, unit, limits)
        self._forget()

    def add_demand(self, name: str) -> None:
        """Name a result that is always held when designing: at its present value, or at that of a `hold`.

        A price on it, or minimising the cost per unit of it, lets it vary.
        """
        self._demands.append(self._result(name).name)

    def require(self, *relations: Any, message: str) -> None:
        """Refuse, as bad input, any solve in which an inequality fails. `{name}` in the message shows an input."""
        for relation in relations:
            if not isinstance(relation, RelationalExpression):
                raise InputError(f"require() got {relation!r}. Pass inequalities between the plant's variables.")
            self._requirements.append((relation, message))

    def hold(self, name: str, value: float | str | None = None) -> None:
        """Restrict a result or a design variable to a value, or to the one it has when optimising starts."""
        entry = self._result(name)
        if value is not None and self._is_given_input(name):
            raise InputError(
                f"{name} is an input, which optimising never changes. Set it instead: --set {name}={value}."
            )
        holds = self._holds | {name: None if value is None else entry.checked(value)}
        if len(holds) >= len(self._design):
            raise InputError(
                f"There are too many holds: {listing(holds)} would leave no freedom to "
                f"{counted(len(self._design), 'design variable')}. Hold at most {max(len(self._design) - 1, 0)}."
            )
        self._holds = holds

    def release(self, *names: str) -> None:
        """Drop these holds, or all of them."""
        for name in names:
            if name not in self._holds:
                raise unknown_name("hold", name, self._holds)
        self._holds = {name: held for name, held in self._holds.items() if names and name not in names}

    def _is_given_input(self, name: str) -> bool:
        """A hold on such a name restricts nothing."""
        return name in self._inputs and name not in self._design

    def _check_given(self) -> None:
        super()._check_given()
        self._check_requirements(each for each in self._requirements if each[0].is_fixed())

    def _check_product(self, results: dict[str, float], detail: str = "") -> None:
        self._check_requirements(self._requirements)
        if self._goal is None or not self._goal.divides_by_product:
            return
        name = self._goal_names["product"]
        if results[name] <= 0:
            cause = "consumes net power" if self.net_power.value < 0 else "makes no product"
            raise InputError(
                f"This design {cause} ({name} is {with_unit(results[name], self._result(name).unit)}), so it has no "
                f"generation cost. Change {listing(self._design or self._inputs, conjunction='or')}.{detail}"
            )

    def _check_requirements(self, requirements: Iterable[tuple[Any, str]]) -> None:
        for relation, message in requirements:
            if not value(relation):
                for name, entry in self._shown_inputs().items():
                    message = message.replace(f"{{{name}}}", with_unit(entry.value, entry.unit, 7))
                raise InputError(message)

    def _require_goal(self) -> None:
        if self._goal is None or not self._design:
            raise InputError(
                f"{self._title} does not say what to design for. Declare its design variables with add_design(), "
                "and its objective with minimize(), maximize() or minimize_generation_cost()."
            )
        check_design({name: entry.source for name, entry in self._design.items()}, self._coordinates)

    def _all_holds(self) -> dict[str, float | None]:
        kept = (name for name in self._demands if name not in self._prices and name != self._main_product)
        return dict.fromkeys(kept) | self._holds

    def _held_values(self, results: Mapping[str, float]) -> dict[str, float]:
        return {name: results[name] if held is None else held for name, held in self._all_holds().items()}

    def _design_bounds(self) -> dict[str, tuple[float, float]]:
        ranges = {name: entry.range.times(1 / entry.factor) for name, entry in self._design.items()}
        return {name: (each.low, each.high) for name, each in ranges.items()}

    def _point(self, held: Mapping[str, float], free: Iterable[str] | None = None) -> DesignPoint:
        """The present design in the space that these holds leave, compiled once for each choice of names."""
        contents, names = contents_of(self), tuple(self._design if free is None else free)
        spaces: dict[Any, DesignSpace] = self._remembered("spaces", dict)
        for name, number in held.items():
            self._target(name).set_value(number)
        space = spaces.get((tuple(held), names))
        if space is None or not space.matches(contents):
            assert self._goal is not None
            rows = {
                name: detached(
                    Constraint(expr=self._result(name).expression == self._target(name), name=f"the hold on {name}")
                )
                for name in held
            }
            # A restriction on a variable that cannot move has no inside, which an interior-point solver needs.
            movable = {None, *names} - held.keys()
            rows |= {
                name: restriction(name, each.relation)
                for name, each in self._restrictions.items()
                if each.limits in movable
            }
            limited = {each.limits for each in self._restrictions.values()}
            bounds = {name: ends for name, ends in self._design_bounds().items() if name not in limited}
            design = {name: self._design[name].source for name in names}
            space = DesignSpace(contents, design, self._goal, rows, self._coordinates if free is None else {}, bounds)
            if self._deviations:
                space = UncertainSpace(contents, space, self._deviations)
            spaces[tuple(held), names] = space
        return space.here()

    def _target(self, hold: str) -> Any:
        """The parameter that is a hold's right-hand side."""
        return self._remembered(("target", hold), lambda: detached(Param(mutable=True, initialize=0.0)))
