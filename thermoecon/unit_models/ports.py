"""Ports for material, heat and power, and sums of their exergies."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from pyomo.core import Block, value
from pyomo.core.base.var import VarData
from pyomo.core.expr.visitor import identify_variables
from pyomo.network.port import ScalarPort

from thermoecon._types import Expr, Specification
from thermoecon.errors import InputError
from thermoecon.properties.fluid import Fluid
from thermoecon.properties.quantity import Quantity, specify, tie_of
from thermoecon.solvers_config.compiling.memory import Memory
from thermoecon.unit_models.phases import ON_DEMAND, PHASE_QUANTITIES, add_on_demand, is_given


@dataclass(frozen=True)
class Term:
    """The exergy of some ports less that of others, such as `outlet - inlet`: one part of a fuel or a product."""

    plus: tuple["FlowPort", ...] = ()
    minus: tuple["FlowPort", ...] = ()

    @classmethod
    def of(cls, flow: "FlowPort | Term") -> "Term":
        return flow if isinstance(flow, Term) else cls((flow,))

    def __add__(self, other: "FlowPort | Term") -> "Term":
        other = Term.of(other)
        return Term(self.plus + other.plus, self.minus + other.minus)

    def __sub__(self, other: "FlowPort | Term") -> "Term":
        other = Term.of(other)
        return Term(self.plus + other.minus, self.minus + other.plus)

    @property
    def exergy(self) -> Expr:
        return sum(port.exergy for port in self.plus) - sum(port.exergy for port in self.minus)


class ChemicalExergy(Term):
    """The chemical exergy alone of what enters a boundary, as its product. The rest is then wasted."""

    @property
    def exergy(self) -> Expr:
        return sum(port.exergy_parts["chemical"] for port in self.plus)


class FlowPort(ScalarPort):
    """Where energy and exergy enter or leave a unit. Both are expressions in kW, counted along the flow."""

    kind = ""

    def __new__(cls, *_: Any, **__: Any) -> "FlowPort":
        return object.__new__(cls)

    def __init__(self, members: dict[str, Expr], is_inlet: bool, energy: Expr, exergy: Expr) -> None:
        super().__init__(initialize=members)
        self.__dict__.update(members)  # Pyomo finds them too, but only after a failed search, which is slow
        self.is_inlet = is_inlet
        self.energy = energy
        self.exergy = exergy
        self.variables = {name: each for name, each in members.items() if isinstance(each, VarData)}
        """The members that can be specified. A power or a heat may be an expression instead."""

    def __add__(self, other: "FlowPort | Term") -> Term:
        return Term.of(self) + other

    def __sub__(self, other: "FlowPort | Term") -> Term:
        return Term.of(self) - other

    @property
    def partner(self) -> Any:
        """The port at the other end of the connection, or None."""
        arc = self._arcs[0]() if self._arcs else None  # Pyomo's own list of arcs takes four times as long
        if arc is None:
            return None
        first, second = arc.ports
        return second if first is self else first

    def fix(self, **values: Specification) -> None:
        """Specify quantities here, as in `port.fix(mass_flow=50, pressure="1 bar")`. None frees one."""
        self.parent_block().parent_block().prepare_edit()
        if values:
            specify(self.name, self.variables, values)
        else:
            super().fix()

    def given(self, name: str) -> float | None:
        """The value at which a quantity is specified, on this port or on its partner."""
        for port in (self, self.partner):
            if port is None or (variable := port.variables.get(name)) is None:
                continue
            if variable._fixed:
                return variable.value
            if (tie := tie_of(variable)) is not None:
                followed = tie.expr.arg(1)
                is_known = all(each.fixed for each in identify_variables(followed))
                number = value(followed, exception=False) if is_known else None
                return variable.value if number is None else number
        return None

    def pass_on(self) -> None:
        """Make these values the starting values at the other end."""
        if (partner := self.partner) is not None:
            for name, variable in partner.variables.items():
                if name in self.variables and not variable.fixed:
                    variable.set_value(self.variables[name].value, skip_validation=True)

    def __bool__(self) -> bool:
        return True


class PowerPort(FlowPort):
    """Shaft or electric power. Left unconnected, it counts in the plant's net power."""

    kind = "power"

    def __init__(self, power: Expr, is_inlet: bool) -> None:
        super().__init__({"power": power}, is_inlet, power, power)


class HeatPort(FlowPort):
    """Heat at one temperature. Left unconnected, it is exchanged with a reservoir outside the plant."""

    kind = "heat"

    def __init__(self, heat: Expr, temperature: Expr, ambient_temperature: Expr, is_inlet: bool) -> None:
        exergy = heat * (1 - ambient_temperature / temperature)
        super().__init__({"heat": heat, "temperature": temperature}, is_inlet, heat, exergy)


class MaterialPort(FlowPort):
    """A stream of fluid. Its quantities are attributes: `mass_flow`, `pressure`, `temperature`, `enthalpy`, ..."""

    kind = "material"

    def __init__(
        self, state: Block, members: dict[str, Expr], fluid: Fluid, is_inlet: bool, exergies: dict[str, Expr]
    ) -> None:
        energy = fluid.energy_of(state)
        if fluid.elevation is not None:
            energy = energy + fluid.potential_energy
        super().__init__(members, is_inlet, state.mass_flow * energy, state.mass_flow * state.specific_exergy)
        self.state = state
        self.fluid = fluid
        self.exergy_parts = {name: state.mass_flow * specific for name, specific in exergies.items()}
        """The "physical", "chemical" and, above the dead state's level, "potential" parts of `exergy`."""
        self.implied_pressure: float | None = None
        """What specifications further downstream say of the pressure here, for starting values."""
        self.is_demanded = False
        """Whether a unit downstream estimates the flow here, with `demand`."""
        self.decides_pressure = False
        """For starting values: whether the exchanger that this stream leaves decides its pressure."""
        self.expected_state: dict[str, float] = {}
        """For starting values: what an inlet's unit needs to arrive, by which an exchanger can estimate the flow."""
        self._estimate: list[float] = []

    def fix(self, **values: Specification) -> None:
        """A fluid that boils also takes `saturation_temperature`, `superheat`, `subcooling` and `quality`."""
        self.provide(values)
        super().fix(**values)

    def provide(self, names: Iterable[str]) -> None:
        """Add the variables that are about to be specified, if they are of those that a state has only on demand."""
        for name in (name for name in names if name in PHASE_QUANTITIES and name not in self.variables):
            if "superheat" not in self.vars:
                raise InputError(
                    f"{self.name} has no {name}, since {self.fluid.name} never boils. Give its temperature and "
                    "pressure, or use WATER or a RealFluid."
                )
            if name in ON_DEMAND:
                plant = self.parent_block().parent_block()
                plant.prepare_edit()
                Memory(plant).forget()  # it lists the variables
                self.variables[name] = add_on_demand(name, self.state, self.fluid)

    def given(self, name: str) -> float | None:
        """For starting values, a saturation temperature stands for a pressure, and a subcooling for a superheat."""
        if (number := super().given(name)) is not None:
            return number
        if name == "superheat" and (subcooling := super().given("subcooling")) is not None:
            return -max(subcooling, 1e-9)
        if name == "pressure" and (boiling := super().given("saturation_temperature")) is not None:
            is_liquid = (self.given("superheat") or 0.0) < 0 or self.given("quality") == 0
            saturated = {"pressure": self.pressure.value, "temperature": boiling, "quality": float(not is_liquid)}
            return self.fluid.estimate(saturated)["pressure"]
        return self.implied_pressure if name == "pressure" else None

    @property
    def saturation_temperature(self) -> Expr:
        """Of a fluid that boils. A blend's vapour has its dew temperature, and its liquid the bubble temperature."""
        return self.variables.get("saturation_temperature", self.temperature - self.superheat)

    @property
    def subcooling(self) -> Expr:
        return self.variables.get("subcooling", -self.superheat)

    @property
    def density(self) -> Expr:
        """Of a `RealFluid` or a `Liquid`, as an expression."""
        if (density := self.fluid.density_of(self.state)) is None:
            raise InputError(f"{self.name} has no density, since the equations of {self.fluid.name} give none.")
        return density

    @property
    def is_supercritical(self) -> bool:
        """Whether the pressure is now above the critical one, where quality and superheat mean nothing."""
        critical = self.fluid.critical_pressure
        return critical is not None and self.state.pressure.value >= critical

    def fault(self) -> str | None:
        """Why no stream can be in the solved state, if none can."""
        if self.is_supercritical and (name := self._imposed_phase()):
            return (
                f"its {name} is specified, but at {self.pressure.value:.6g} kPa {self.fluid.name} is above "
                f"its critical pressure, {self.fluid.critical_pressure:.6g} kPa, and does not boil. "
                "Specify its temperature instead, or choose a fluid with a higher critical point"
            )
        return self.fluid.fault(self.state)

    def _imposed_phase(self) -> str | None:
        """The quantity, if any, that holds the state against the saturation line."""
        for state in [vars(end.state) for end in (self, self.partner) if end is not None]:
            for name in PHASE_QUANTITIES:
                if name in state and is_given(state, name):
                    return name
        # Nothing but a unit's own equation, such as a condenser's, puts it exactly on the line.
        is_on_line = abs(abs(self.state.quality.value - 0.5) - 0.5) < 1e-10
        return "quality" if is_on_line and self.given("temperature") is None else None

    def demand(self, flow: float) -> None:
        """Start from a mass flow here, and upstream as far as the stream neither joins nor parts."""
        port: FlowPort | None = self
        seen = set()
        while port is not None and id(port) not in seen:
            seen.add(id(port))
            port.mass_flow.guess(flow)
            port.is_demanded = True
            inlets = (stream.inlet for stream in port.parent_block().streams if stream.outlet is port)
            port = port.partner if port.is_inlet else next(inlets, None)

    def guess(self, like: "MaterialPort | None" = None, **values: float) -> None:
        """Set starting values: what is specified here, else `values`, else those of the port `like`."""
        origin = like or self
        flow_names = ("mass_flow", "pressure", *self.fluid.composition)
        known = {name: origin.vars.get(name, self.vars[name]).value for name in flow_names}
        known |= {name: values[name] for name in flow_names if name in values}
        given = {name: number for name in self.vars if (number := self.given(name)) is not None}
        known |= {name: given[name] for name in flow_names if name in given}
        self.mass_flow.guess(known.pop("mass_flow"))
        for candidates in (given, values, {"temperature": origin.temperature.value}):
            if thermal := {name: number for name, number in candidates.items() if name not in flow_names}:
                break
        guess_state(self.state, self.fluid, known | thermal)
        if "saturation_temperature" in self.variables:
            self.saturation_temperature.guess(self.temperature.value - self.superheat.value)
        self._estimate = [each.value for each in self.variables.values()]

    def complete_guess(self) -> None:
        """Make an inlet's other values follow its pressure and enthalpy, unless they are its partner's estimate."""
        partner = self.partner
        if partner is None or partner._estimate != [each.value for each in self.variables.values()]:
            self.guess(enthalpy=self.enthalpy.value)


@dataclass(frozen=True)
class Stream:
    """One fluid's way through a unit. `Plant.connect` takes it in place of a unit that has several."""

    inlet: MaterialPort
    outlet: MaterialPort

    def __iter__(self) -> Iterator[MaterialPort]:
        return iter((self.inlet, self.outlet))


def guess_state(state: Block, fluid: Fluid, known: dict[str, float]) -> None:
    """Start a state's variables from consistent values."""
    for name, number in fluid.estimate(known).items():
        variable = state.component(name)
        if isinstance(variable, Quantity):
            variable.guess(number)
        elif variable is not None and not variable.fixed:
            variable.set_value(number, skip_validation=True)
