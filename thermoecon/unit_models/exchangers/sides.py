"""A stream's way through an exchanger. A position on it is a share of the heat, counted from the cold end."""

from collections.abc import Callable, Iterable, Sequence
from itertools import chain
from typing import NamedTuple

from pyomo.core import Block, Constraint, ConstraintList, Var
from pyomo.core.base.var import VarData

from thermoecon._types import Expr
from thermoecon.errors import InputError
from thermoecon.properties import if97
from thermoecon.properties.algebra import larger, smaller
from thermoecon.properties.fluid import KELVIN, KILOPASCAL, KJ_PER_KG, Fluid
from thermoecon.properties.ideal_gas import IdealGas
from thermoecon.properties.water import Water
from thermoecon.properties.water_states import edge_temperature, point_equations, point_estimate
from thermoecon.solvers_config.compiling.correlation import Correlation
from thermoecon.unit_models.exchangers.means import between, share
from thermoecon.unit_models.ports import MaterialPort, Stream, guess_state

TRICKLE = 1e-12
"""In kg/s. It keeps a heat per kilogram defined when nothing flows."""
_INTO_DOME, _MARGIN = 1e-4, 1e-7
"""A cut lies this far inside the dome, in kJ/kg, and this share of the heat from an end, which may be saturated. On the
saturation line itself, rounding would pick the temperature's slope, and an optimiser's multipliers would never settle.
"""
Reader = Callable[[Var], Expr]
"""Gives a variable as a pure number: `symbol` in an equation, and `number` for its present value."""


def symbol(variable: Var) -> Expr:
    unit = variable.get_units()
    return variable if unit is None else variable / unit


def number(variable: Var) -> float:
    return variable.value


@Correlation
def _interpolated(start: Expr, end: Expr, position: Expr) -> Expr:
    return start + position * (end - start)


@Correlation
def _with_drains(position: Expr, bubble: Expr, dew: Expr, cold: Expr, hot: Expr, liquid: Expr, vapour: Expr) -> Expr:
    """The enthalpy in a shell, given its two ends and how far the whole heat would take its liquid and its vapour."""
    below, above = cold + liquid * smaller(position, bubble), hot - vapour * (1 - larger(position, dew))
    return below + (above - below) * share(position - bubble, dew - bubble)


class Fraction(NamedTuple):
    """An unknown that is often zero but for rounding, such as a position. Its variable holds it plus two, because
    solvers take a variable's value for its scale.
    """

    variable: VarData

    def read(self, read: Reader) -> Expr:
        return read(self.variable) - 2

    @property
    def value(self) -> float:
        return self.read(number)

    def set_value(self, start: float) -> None:
        self.variable.set_value(start + 2, skip_validation=True)


def add_unknowns(inside: Block, name: str, count: int, start: float) -> list[VarData]:
    """As one indexed component, which takes a fraction of the time of as many single ones."""
    inside.add_component(name, unknowns := Var(range(1, count + 1), initialize=start))
    return list(unknowns.values())


def add_relations(inside: Block, name: str, relations: Iterable[Expr]) -> None:
    inside.add_component(f"{name}_relation", rows := ConstraintList())
    for relation in relations:
        rows.add(relation)


def require_boiling(port: MaterialPort) -> None:
    if "quality" not in port.vars:
        raise InputError(
            f"{port.name} carries {port.fluid.name}, which never boils. Give it WATER or a RealFluid, "
            "or use a HeatExchanger."
        )


class Side:
    """Between two states, pressure and enthalpy change in step with the heat."""

    def __init__(self, name: str, fluid: Fluid, cold_end: Block, hot_end: Block) -> None:
        self.name, self.fluid, self.cold_end, self.hot_end = name, fluid, cold_end, hot_end
        self.boils = cold_end is not hot_end and fluid.saturated_enthalpies(cold_end.pressure) is not None
        self.boundaries: list[Fraction] = []
        """The positions of the bubble point and the dew point, or of the end beyond which they lie."""
        self._edges: list[VarData] = []
        self._points: dict[str, Sequence[Fraction | VarData]] = {}
        self._states: list[Block] = []
        """What had to be added to the model for the temperatures inside: variables by name, or else whole states."""

    @staticmethod
    def of_hot(stream: Stream) -> "Side":
        return Side("hot", stream.inlet.fluid, stream.outlet.state, stream.inlet.state)

    @staticmethod
    def of_cold(stream: Stream) -> "Side":
        return Side("cold", stream.inlet.fluid, stream.inlet.state, stream.outlet.state)

    @property
    def sections(self) -> int:
        """How many parabolas follow its temperature well enough, besides those that its phases add."""
        fluid = self.fluid
        if self.cold_end is self.hot_end or (isinstance(fluid, IdealGas) and isinstance(fluid.cp, float)):
            return 0
        return 10 if self.boils else 1 if isinstance(fluid, IdealGas) else 2

    def cuts(self, boundaries: list[Expr]) -> list[Expr]:
        """Where it needs a new section, given its bubble and dew points."""
        return boundaries

    def along(self, name: str, position: Expr, read: Reader) -> Expr:
        return self._all_along(name, [position], read)[0]

    def _all_along(self, name: str, positions: Sequence[Expr], read: Reader) -> list[Expr]:
        start, end = read(self.cold_end.component(name)), read(self.hot_end.component(name))
        return [_interpolated(start, end, position) for position in positions]

    def enthalpies(self, positions: Sequence[Expr], read: Reader) -> list[Expr]:
        return self._all_along("enthalpy", positions, read)

    def position_of(self, phase: int, enthalpy: Expr, read: Reader) -> Expr:
        """Where the saturated liquid (0) or vapour (1) of this enthalpy is."""
        start = read(self.cold_end.enthalpy)
        return share(enthalpy - start, read(self.hot_end.enthalpy) - start)

    def _boundary(self, phase: int, saturated: Expr, read: Reader) -> Expr:
        position = self.position_of(phase, saturated + (-_INTO_DOME if phase else _INTO_DOME), read)
        return between(position, _MARGIN, 1 - _MARGIN)

    def add_boundaries(self, inside: Block) -> None:
        for phase, name in enumerate(("bubble_point", "dew_point") if self.boils else ()):
            inside.add_component(f"{self.name}_{name}", variable := Var(initialize=phase + 2))
            self.boundaries.append(Fraction(variable))
            position = self.boundaries[-1].read(symbol)
            saturated = self._saturated(inside, name, phase, self.along("pressure", position, symbol))
            relation = position == self._boundary(phase, saturated, symbol)
            inside.add_component(f"{self.name}_{name}_relation", Constraint(expr=relation))

    def _saturated(self, inside: Block, name: str, phase: int, pressure: Expr) -> Expr:
        """The enthalpy. Water's temperature is a variable, which keeps the formula short for Pyomo's tools."""
        if not isinstance(self.fluid, Water):
            enthalpies = self.fluid.saturated_enthalpies(pressure * KILOPASCAL)
            assert enthalpies is not None
            return enthalpies[phase] / KJ_PER_KG
        inside.add_component(f"{self.name}_{name}_temperature", temperature := Var(initialize=400.0))
        relation = Constraint(expr=temperature == edge_temperature(pressure, phase))
        inside.add_component(f"{temperature.local_name}_relation", relation)
        self._edges.append(temperature)
        return (if97.liquid_enthalpy, if97.vapour_enthalpy)[phase](pressure, temperature)

    def add_temperatures(self, inside: Block, positions: Sequence[Expr]) -> list[Expr]:
        """The temperatures at these positions, with as few new variables as the fluid allows."""
        if not self.sections:
            return self._all_along("temperature", positions, symbol)
        fluid, count = self.fluid, len(positions)
        if not isinstance(fluid, Water | IdealGas):
            return [self._temperature_of(inside, known) for known in self._known(positions, symbol)]
        temperatures = self._points["temperature"] = add_unknowns(inside, f"{self.name}_temperature", count, 400.0)
        enthalpies = self.enthalpies(positions, symbol)
        if isinstance(fluid, Water):
            qualities = self._points["quality"] = [
                *map(Fraction, add_unknowns(inside, f"{self.name}_quality", count, 2.5))
            ]
            pressures, read = self._all_along("pressure", positions, symbol), (each.read(symbol) for each in qualities)
            add_relations(inside, self.name, chain(*map(point_equations, pressures, enthalpies, temperatures, read)))
        else:
            straight = self._all_along("temperature", positions, symbol)
            add_relations(inside, self.name, map(fluid.point_equation, enthalpies, temperatures, straight))
        return temperatures

    def _temperature_of(self, inside: Block, known: dict[str, Expr]) -> Expr:
        temperature = self.fluid.temperature_at(known["pressure"] * KILOPASCAL, known["enthalpy"] * KJ_PER_KG, known)
        if temperature is not None:
            return temperature / KELVIN
        inside.add_component(f"{self.name}_{len(self._states) + 1}", state := Block())
        self.fluid.add_variables(state)
        self.fluid.add_equations(state)
        for part, given in known.items():
            state.add_component(f"given_{part}", Constraint(expr=symbol(state.component(part)) == given))
        self._states.append(state)
        return symbol(state.temperature)

    def guess_boundaries(self) -> None:
        for phase, position in enumerate(self.boundaries):
            saturated = self.fluid.estimate(self._surroundings(position.value) | {"quality": float(phase)})
            position.set_value(self._boundary(phase, saturated["enthalpy"], number))
            if self._edges:
                self._edges[phase].set_value(saturated["temperature"])

    def guess_temperatures(self, positions: Sequence[float]) -> list[float]:
        """Start the variables that were added for these positions, and return the temperatures."""
        if not (self._points or self._states):
            return self.temperatures(positions)
        known = self._known(positions, number)
        for state, given in zip(self._states, known, strict=False):
            guess_state(state, self.fluid, given)
        if isinstance(self.fluid, Water):
            estimates = [point_estimate(each["pressure"], each["enthalpy"]) for each in known]
        else:
            estimates = list(map(self.fluid.estimate, known))
        for name, unknowns in self._points.items():
            for unknown, estimate in zip(unknowns, estimates, strict=True):
                unknown.set_value(estimate[name])
        return [estimate["temperature"] for estimate in estimates]

    def temperatures(self, positions: Sequence[float]) -> list[float]:
        """At the present values."""
        if not self.sections:
            return self._all_along("temperature", positions, number)
        return [self.fluid.estimate(known)["temperature"] for known in self._known(positions, number)]

    def _known(self, positions: Sequence[Expr], read: Reader) -> list[dict[str, Expr]]:
        """The pressure, the composition and the enthalpy at each position."""
        columns = {name: self._all_along(name, positions, read) for name in ("pressure", *self.fluid.composition)}
        columns["enthalpy"] = self.enthalpies(positions, read)
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]

    def _surroundings(self, position: float) -> dict[str, float]:
        return {name: self.along(name, position, number) for name in ("pressure", *self.fluid.composition)}


class ShellSide(Side):
    """Steam that is desuperheated alone, and then condensed and cooled together with any drains that join it."""

    def __init__(self, steam: MaterialPort, outlet: MaterialPort, drains: list[MaterialPort]) -> None:
        super().__init__("hot", steam.fluid, outlet.state, steam.state)
        self._drains = drains

    def cuts(self, boundaries: list[Expr]) -> list[Expr]:
        """Desuperheating is a small part of the heat, but the temperature changes most there."""
        return [*boundaries, (1 + 2 * boundaries[1]) / 3]

    def position_of(self, phase: int, enthalpy: Expr, read: Reader) -> Expr:
        liquid, vapour = self._spans(read)
        if phase:
            return 1 - share(read(self.hot_end.enthalpy) - enthalpy, vapour)
        return share(enthalpy - read(self.cold_end.enthalpy), liquid)

    def enthalpies(self, positions: Sequence[Expr], read: Reader) -> list[Expr]:
        if not self._drains:
            return super().enthalpies(positions, read)
        ends = read(self.cold_end.enthalpy), read(self.hot_end.enthalpy)
        shell = *(each.read(read) for each in self.boundaries), *ends, *self._spans(read)
        return [_with_drains(position, *shell) for position in positions]

    def _spans(self, read: Reader) -> tuple[Expr, Expr]:
        """How far the whole heat would change the enthalpy of all that leaves, and that of the steam alone."""
        leaving, steam = read(self.cold_end.enthalpy), read(self.hot_end.mass_flow) + TRICKLE
        heat = steam * (read(self.hot_end.enthalpy) - leaving)
        heat += sum(read(drain.mass_flow) * (read(drain.enthalpy) - leaving) for drain in self._drains)
        total = read(self.cold_end.mass_flow) + TRICKLE
        return heat / total, heat / (steam + 1e-6 * (total - steam))  # finite when only drains flow
