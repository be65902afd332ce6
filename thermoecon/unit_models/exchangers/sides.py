"""A stream's way through an exchanger. A position on it is a share of the heat, counted from the cold end."""

from collections.abc import Callable

from pyomo.core import Block, Constraint, Var

from thermoecon._types import Expr
from thermoecon.errors import InputError
from thermoecon.properties.fluid import KELVIN, KILOPASCAL, KJ_PER_KG, Fluid
from thermoecon.properties.ideal_gas import IdealGas
from thermoecon.properties.water import Water
from thermoecon.solvers_config.compiling.correlation import Correlation
from thermoecon.unit_models.exchangers.means import larger, share, smaller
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
def _within_margins(position: Expr) -> Expr:
    return smaller(larger(position, _MARGIN), 1 - _MARGIN)


class Fraction:
    """An unknown that is often zero but for rounding, such as a position. Its variable holds it plus two, because
    solvers take a variable's value for its scale.
    """

    def __init__(self, block: Block, name: str, start: float) -> None:
        self._variable = Var(initialize=start + 2)
        block.add_component(name, self._variable)

    def read(self, read: Reader) -> Expr:
        return read(self._variable) - 2

    @property
    def value(self) -> float:
        return self.read(number)

    def set_value(self, start: float) -> None:
        self._variable.set_value(start + 2)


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
        self._points: list[dict[str, Var | Fraction] | Block] = []
        """What had to be added to the model for each temperature inside."""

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
        start = read(self.cold_end.component(name))
        return start + position * (read(self.hot_end.component(name)) - start)

    def enthalpy(self, position: Expr, read: Reader) -> Expr:
        return self.along("enthalpy", position, read)

    def position_of(self, phase: int, enthalpy: Expr, read: Reader) -> Expr:
        """Where the saturated liquid (0) or vapour (1) of this enthalpy is."""
        start = read(self.cold_end.enthalpy)
        return share(enthalpy - start, read(self.hot_end.enthalpy) - start)

    def _boundary(self, phase: int, saturated: Expr, read: Reader) -> Expr:
        position = self.position_of(phase, saturated + (-_INTO_DOME if phase else _INTO_DOME), read)
        return _within_margins(position)

    def add_boundaries(self, inside: Block) -> None:
        for phase, name in enumerate(("bubble_point", "dew_point") if self.boils else ()):
            self.boundaries.append(Fraction(inside, f"{self.name}_{name}", phase))
            position = self.boundaries[-1].read(symbol)
            saturated = self.fluid.saturated_enthalpies(self.along("pressure", position, symbol) * KILOPASCAL)
            assert saturated is not None
            relation = position == self._boundary(phase, saturated[phase] / KJ_PER_KG, symbol)
            inside.add_component(f"{self.name}_{name}_relation", Constraint(expr=relation))

    def add_temperature(self, inside: Block, position: Expr) -> Expr:
        """The temperature at a position, with as few new variables as the fluid allows."""
        if not self.sections:
            return self.along("temperature", position, symbol)
        fluid, name = self.fluid, f"{self.name}_{len(self._points) + 1}"
        pressure, enthalpy = self.along("pressure", position, symbol), self.enthalpy(position, symbol)
        parts = {part: self.along(part, position, symbol) for part in fluid.composition}
        if not isinstance(fluid, Water | IdealGas):
            temperature = fluid.temperature_at(pressure * KILOPASCAL, enthalpy * KJ_PER_KG, parts)
            if temperature is None:
                return self._add_state(inside, name, {"pressure": pressure, "enthalpy": enthalpy} | parts)
            return temperature / KELVIN
        inside.add_component(f"{name}_temperature", temperature := Var(initialize=400.0))
        self._points.append(unknowns := {"temperature": temperature})
        if isinstance(fluid, Water):
            unknowns["quality"] = quality = Fraction(inside, f"{name}_quality", 0.5)
            relations = fluid.point_equations(pressure, enthalpy, temperature, quality.read(symbol))
        else:
            relations = [fluid.enthalpy_at(temperature) == enthalpy]
        for index, relation in enumerate(relations, start=1):
            inside.add_component(f"{name}_relation_{index}", Constraint(expr=relation))
        return temperature

    def _add_state(self, inside: Block, name: str, known: dict[str, Expr]) -> Expr:
        inside.add_component(name, state := Block())
        self.fluid.add_variables(state)
        self.fluid.add_equations(state)
        for part, given in known.items():
            state.add_component(f"given_{part}", Constraint(expr=symbol(state.component(part)) == given))
        self._points.append(state)
        return symbol(state.temperature)

    def guess_boundaries(self) -> None:
        for phase, position in enumerate(self.boundaries):
            saturated = self.fluid.estimate(self._surroundings(position.value) | {"quality": float(phase)})
            position.set_value(self._boundary(phase, saturated["enthalpy"], number))

    def guess_temperature(self, index: int, position: float) -> float:
        """Start the variables of the point that was added as number `index`, and return its temperature."""
        if not self._points:
            return self.temperature(position)
        unknown, known = self._points[index], self._known(position)
        if isinstance(unknown, Block):
            guess_state(unknown, self.fluid, known)
            return number(unknown.temperature)
        state = self.fluid.estimate(known)
        for name, variable in unknown.items():
            variable.set_value(state[name])
        return state["temperature"]

    def temperature(self, position: float) -> float:
        """At the present values."""
        if not self.sections or position in (0.0, 1.0):
            return self.along("temperature", position, number)
        return self.fluid.estimate(self._known(position))["temperature"]

    def _known(self, position: float) -> dict[str, float]:
        return self._surroundings(position) | {"enthalpy": self.enthalpy(position, number)}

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

    def enthalpy(self, position: Expr, read: Reader) -> Expr:
        if not self._drains:
            return super().enthalpy(position, read)
        (liquid, vapour), (bubble, dew) = self._spans(read), (each.read(read) for each in self.boundaries)
        below = read(self.cold_end.enthalpy) + liquid * smaller(position, bubble)
        above = read(self.hot_end.enthalpy) - vapour * (1 - larger(position, dew))
        return below + (above - below) * share(position - bubble, dew - bubble)

    def _spans(self, read: Reader) -> tuple[Expr, Expr]:
        """How far the whole heat would change the enthalpy of all that leaves, and that of the steam alone."""
        leaving, steam = read(self.cold_end.enthalpy), read(self.hot_end.mass_flow) + TRICKLE
        heat = steam * (read(self.hot_end.enthalpy) - leaving)
        heat += sum(read(drain.mass_flow) * (read(drain.enthalpy) - leaving) for drain in self._drains)
        total = read(self.cold_end.mass_flow) + TRICKLE
        return heat / total, heat / (steam + 1e-6 * (total - steam))  # finite when only drains flow
