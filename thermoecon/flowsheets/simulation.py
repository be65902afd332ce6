"""`Simulation`: a flowsheet that is solved at its design point, or as built under other conditions."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from pyomo.common.collections import ComponentMap
from pyomo.core import Constraint, value
from pyomo.core.base.var import VarData
from pyomo.core.expr import InequalityExpression

from thermoecon._messages import listing, with_unit
from thermoecon.errors import InputError, SolveError
from thermoecon.flowsheets.declarations import Declared
from thermoecon.flowsheets.interface import Interface
from thermoecon.flowsheets.off_design import Frozen, Rules, switch
from thermoecon.flowsheets.operation import NoOperatingPoint, Operation
from thermoecon.flowsheets.result import Result
from thermoecon.properties.fluid import Fluid
from thermoecon.solvers_config.contents import cache_of, contents_of
from thermoecon.solvers_config.diagnosis import OutsideLimitsError
from thermoecon.solvers_config.run import Run
from thermoecon.solvers_config.solving import check_settings, graph_of, solve, values_kept_on_error


class Simulation(Interface):
    """The part of a `Plant` that sets inputs and solves.

    The model is either at its design point or frozen. It is frozen when an operating input leaves its design value,
    and thawed and designed anew when anything else changes.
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
        super().__init__(name, fluid, ambient_temperature, ambient_pressure, currency, description)
        self._conditions: dict[str, float | None] = {}
        """The value of each operating input, or None while it follows the design."""
        self._rules = Rules()
        self._limits = ComponentMap()
        self._frozen: Frozen | None = None
        self._is_designing = self._is_unedited = False
        self.__dict__["_is_frozen"] = switch()

    def add_operating(
        self, name: str, variable: Any, unit: str | None = None, description: str = "", **limits: float
    ) -> None:
        """Name a fixed variable as a condition under which the plant runs as built, with its sizes frozen.

        Its present value is the design's, which becomes the input `design_<name>` unless it already has a name.
        """
        if not isinstance(variable, VarData) or not self._is_given(variable):
            raise InputError(f"The operating input {name} must be a fixed variable. Fix it at its design value first.")
        self.prepare_edit()
        is_named = any(entry.source is variable for entry in self._inputs.values())
        self.add_input(name, variable, unit, description, **limits)
        self._conditions[name] = None
        if not is_named:
            self.add_input(f"design_{name}", variable, unit, f"The {name} that the plant is sized for", **limits)

    def off_design(
        self, *, free: Iterable[Any] = (), fix: Iterable[Any] = (), margins: Iterable[tuple[Any, Any]] = ()
    ) -> None:
        """Add to what the units themselves freeze and release when the plant runs as built.

        Args:
            free: Variables and constraints that hold at design only. A unit listed here is not frozen.
            fix: Variables that stay at their design values, whether they were given or solved for.
            margins: Pairs of a size and how many times its design value is built, a number or an expression.
        """
        self.prepare_edit()
        self._rules.add(self, free, fix, margins)

    def add_limit(self, limit: Any, meaning: str) -> None:
        """Say what it means when an inequality, which is added, or a variable's bound leaves no operating point."""
        if isinstance(limit, InequalityExpression):
            self.add_component(f"limit_{len(self._limits) + 1}", limit := Constraint(expr=limit))
        elif not isinstance(limit, VarData):
            raise InputError(f"The limit {meaning!r} must be an inequality, or a variable that has bounds.")
        self._limits[limit] = meaning

    def set(self, **values: float | str) -> None:
        """Change inputs by name, or any fixed quantity by its path. Nothing changes unless all the values are good."""
        changes = [(entry := self._input(name), entry.checked(given)) for name, given in values.items()]
        for entry, number in changes:
            if entry.name in self._conditions:
                self._conditions[entry.name] = number
            elif self._frozen is None or number != self._given_value(entry):
                if entry.source.parent_block() is not self.component("economics"):
                    self.prepare_edit()
                entry.assign(number)

    def solve(self, solver: str | None = None, **options: Any) -> Result:
        """Solve the plant as specified. The arguments are those of `te.solve`."""
        if self._is_designing or not (self._conditions or self._rules.margins):
            status = self._solve_design(solver, options)
        else:
            status = self._run(solver, options)
        return self._snapshot(status, self._input_values())

    def require_solved(self) -> None:
        for name, number in self._conditions.items():
            entry = self._inputs[name]
            if number is not None and not self._is_designing and entry.source.value != number / entry.factor:
                raise InputError(f"The plant is not solved at {name} = {number:g}. Call plant.solve() first.")
        super().require_solved()

    @contextmanager
    def solving(self) -> Iterator[bool]:
        """`te.solve` finds a plant that has operating inputs already solved under them."""
        has_run = not self._is_designing and bool(self._conditions or self._rules.margins)
        if has_run:
            self._run(None, {})
        with super().solving() as changed:
            yield changed or has_run

    def prepare_edit(self) -> None:
        if self._frozen is not None:
            self._frozen.thaw()
            self._frozen = None
            cache_of(self).pop("operation", None)

    def user_names(self) -> Iterator[tuple[Any, str]]:
        yield from (
            (limit, f"the limit at which {text}") for limit, text in self._limits.items() if limit.ctype is Constraint
        )
        yield from super().user_names()

    @contextmanager
    def _at_design(self, *, resume: bool = True) -> Iterator[None]:
        """Work on the design point, whatever the operating inputs are. `resume` then runs the plant under them."""
        was_designing, self._is_designing = self._is_designing, True
        self.prepare_edit()
        try:
            yield
        finally:
            self._is_designing = was_designing
        if resume and not was_designing and self._is_off_design():
            self._run(None, {})

    @contextmanager
    def _unedited(self) -> Iterator[None]:
        """Promise that only `set` has touched the plant since its last solve, which saves searching it for edits."""
        self._is_unedited = True
        try:
            yield
        finally:
            self._is_unedited = False

    def _is_given(self, variable: Any) -> bool:
        return bool(variable.fixed) if self._frozen is None else self._frozen.was_given(variable)

    def _given_value(self, entry: Declared) -> float:
        if (number := self._conditions.get(entry.name)) is not None:
            return number
        if self._frozen is not None and entry.source in self._frozen.design_values:
            return float(self._frozen.design_values[entry.source] * entry.factor)
        return entry.value

    def _wanted_conditions(self) -> list[tuple[Any, float]]:
        entries = (self._inputs[name] for name in self._conditions)
        return [(entry.source, self._given_value(entry) / entry.factor) for entry in entries]

    def _is_at_other_conditions(self) -> bool:
        designed = ComponentMap() if self._frozen is None else self._frozen.design_values
        return any(designed.get(variable, variable.value) != number for variable, number in self._wanted_conditions())

    def _is_off_design(self) -> bool:
        return self._is_at_other_conditions() or bool(self._rules.solved_margins())

    def _solve_design(self, solver: str | None, options: dict[str, Any]) -> str:
        """Solve from the last solution and, if that is too far off, from fresh starting values."""
        was_warm = self._is_warm
        try:
            try:
                return solve(self, solver, **options).status
            except SolveError as error:
                if not was_warm or error.status in ("time_limit", "underspecified", "overspecified"):
                    raise
            self._is_warm = False
            return solve(self, solver, **options).status
        except OutsideLimitsError as error:
            with values_kept_on_error(self._variables()):
                error.root.load(error.root.start)
                self._check_product(self._evaluate(), f" {error}")
                if causes := [meaning for limit, meaning in self._limits.items() if _is_past(limit)]:
                    raise SolveError(f"There is no such design: {'; '.join(causes)}. {error}", error.status) from None
                raise
        finally:
            self._is_warm |= was_warm

    def _run(self, solver: str | None, options: dict[str, Any]) -> str:
        """Design the plant unless it is frozen and unchanged, and then operate it unless this is its design point."""
        check_settings(solver, run := Run(options.get("time_limit")))
        operation = cache_of(self).get("operation")
        if operation is None or not (self._is_unedited or self._still_holds(operation)):
            with self._at_design(resume=False):
                status = self._solve_design(solver, options)
            if not self._is_off_design():
                return status
            operation = self._freeze()
        self._operate(operation, run)
        return "solved"

    def _still_holds(self, operation: Operation) -> bool:
        return self._frozen is not None and not self._frozen.is_edited and operation.describes(contents_of(self))

    def _freeze(self) -> Operation:
        design = {id(each): each.value for each in self._variables()}
        self._frozen = Frozen(self, self._rules, [variable for variable, _ in self._wanted_conditions()])
        try:
            self._refresh()
            contents = replace(contents_of(self), objectives=[])
            graph = graph_of(self, contents)
            values = graph.read_values()
            values[: len(graph.variables)] = [design.get(id(each), each.value) for each in graph.variables]
            operation = Operation(graph, contents, values)
        except SolveError as error:
            self.prepare_edit()
            advice = "Say what holds at design only with plant.off_design(free=[...]), or what stays with fix=[...]."
            raise SolveError(f"The plant cannot run with its sizes frozen. {error} {advice}", error.status) from None
        cache_of(self)["operation"] = operation
        return operation

    def _operate(self, operation: Operation, run: Run) -> None:
        assert self._frozen is not None
        conditions = self._wanted_conditions()
        try:
            case = operation.solve(conditions, run)
        except NoOperatingPoint as end:
            raise self._no_operating_point(operation, end) from None
        with values_kept_on_error([*case.problem.variables, *(variable for variable, _ in conditions)]):
            case.load(case.start)
            for variable, number in conditions:
                variable.set_value(number, skip_validation=True)
            self._vet()
        self._frozen.accept_conditions()

    def _no_operating_point(self, operation: Operation, end: NoOperatingPoint) -> SolveError:
        names, sides = operation.names, ComponentMap(end.broken)
        causes = [meaning for limit, meaning in self._limits.items() if limit in sides]
        causes = causes or [f"{names(each)} would {sides[each]}" for each in names.familiar(sides)[:3]]
        moved = [self._inputs[name] for name in self._conditions if self._departure(self._inputs[name])]
        where = listing(f"{entry.name} = {with_unit(self._given_value(entry), entry.unit, 6)}" for entry in moved)
        message = f"The plant as built has no operating point at {where or 'its design conditions'}: "
        message += f"{'; '.join(causes) or 'its equations lose their solution'}."
        main = max(moved, key=self._departure, default=None)
        if main is not None and (place := operation.graph.index.get(id(main.source))) is not None:
            reached = with_unit(end.last[place] * main.factor, main.unit, 3)
            message += f" From the design point, {main.name} gets as far as about {reached}."
        return SolveError(message, "infeasible")

    def _departure(self, condition: Declared) -> float:
        """How far an operating input is from its design value, relatively."""
        assert self._frozen is not None
        wanted, design = self._given_value(condition), self._frozen.design_values[condition.source] * condition.factor
        return abs(wanted - design) / (abs(wanted) + abs(design) or 1.0)


def _is_past(limit: Any) -> bool:
    number = value(limit.body if limit.ctype is Constraint else limit)
    return bool((limit.has_lb() and number < limit.lb - 1e-6) or (limit.has_ub() and number > limit.ub + 1e-6))
