"""The base of every unit: ports, states, and the declaration of fuel and product."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple, TypeVar

import pandas as pd
from pyomo.common.errors import PyomoException
from pyomo.core import Block, Constraint, Expression, Var
from pyomo.core.expr.numvalue import NumericValue
from pyomo.core.expr.relational_expr import RelationalExpression
from pyomo.environ import units

from thermoecon._idaes import ProcessBlock, UnitModelBlockData
from thermoecon._messages import listing, unknown_name
from thermoecon._types import Expr, Specification
from thermoecon.errors import InputError
from thermoecon.properties.fluid import KILOWATT, Fluid
from thermoecon.properties.measures import Measure, Range
from thermoecon.properties.quantity import Quantity, specify
from thermoecon.unit_models.idaes_methods import initialize_alone, streams_in_columns
from thermoecon.unit_models.ports import FlowPort, HeatPort, MaterialPort, PowerPort, Stream, Term

Port = TypeVar("Port", bound=FlowPort)
Account = FlowPort | Term | Sequence[FlowPort | Term]


class Size(NamedTuple):
    """What a unit keeps once it is built, and what may have been specified in its place at design.

    Off design, `variable` stays at its design value and the first of the `specifications` that is given floats.
    """

    variable: Quantity | None
    specifications: Sequence[Quantity] = ()


class Unit(UnitModelBlockData, ProcessBlock):
    """An IDAES unit model. A subclass writes its variables and equations in `build` and ends it with `declare`.

    Keyword arguments specify the unit's quantities, as `fix` does. `fluid` defaults to the plant's.
    """

    __process_block__ = "scalar"
    is_boundary = False
    """True for a unit that stands for the surroundings, so that its ports need not balance."""

    def __init__(self, *, fluid: Fluid | None = None, **specifications: Specification) -> None:
        UnitModelBlockData.__init__(self, component=self)
        Block.__init__(self)
        self._pb_configured = True
        self.config = self.CONFIG()
        self.fluid = fluid
        self.ports: list[FlowPort] = []
        self.streams: list[Stream] = []
        self.pressure_links: list[tuple[MaterialPort, MaterialPort, Quantity | None]] = []
        """Two ports, and the quantity (if any) that must be fixed for one's pressure to give the other's."""
        self._specifications = specifications

    def construct(self, data: object = None) -> None:
        if not hasattr(self.parent_block(), "ambient_temperature"):
            raise InputError(f"{self.name} needs a dead state for its exergy. Add it directly to a thermoecon.Plant.")
        super().construct(data)

    def assemble(self) -> None:
        """Build the unit. The plant calls this, outside Pyomo's construction, which logs a traceback for any error."""
        UnitModelBlockData.build(self)
        self.capital_cost = Expression(expr=0.0, doc="Purchase cost, in the plant's currency")
        self.build()
        if self.component("exergy_destruction") is None:
            raise InputError(f"{type(self).__name__}.build() must end with self.declare(fuel=..., product=...).")
        self.fix(**self.__dict__.pop("_specifications"))

    def build(self) -> None:
        raise InputError(f"{type(self).__name__} has no equations. Write them in a build() method.")

    # What users call

    def fix(self, **values: Specification) -> None:
        """Specify quantities by name: a number, a text with a unit, None to free one, or a Pyomo expression."""
        if self.parent_block() is None:
            raise InputError(
                f"A {type(self).__name__} is not in a plant yet. Assign it first, as in plant.name = unit."
            )
        self.parent_block().prepare_edit()
        specify(self.name, self.quantities(), values)
        self.refresh()

    def set_cost(self, law: Callable[["Magnitudes"], Expr] | float) -> None:
        """Attach or replace the capital cost: a number, an expression, or a function of the unit.

        Cost laws are empirical, so the function sees each quantity as a pure number in its own unit (kW, K, kg/s).
        """
        try:
            cost = law(Magnitudes(self)) if callable(law) and not isinstance(law, NumericValue) else law
        except (TypeError, AttributeError, PyomoException) as error:
            cause = str(error).partition("\n")[0].rstrip(".")
            raise InputError(
                f"The cost law of {self.name} failed: {cause}. A law is given variables, not "
                "numbers. Take log, exp and sqrt from pyomo.environ, and use no `if`, min, max or .value."
            ) from error
        if not isinstance(cost, NumericValue):
            label = f"The cost of {self.name}"
            cost = Range.of(at_least=0).check(label, Measure().number(label, cost))
        self.capital_cost.set_value(cost)

    def quantities(self) -> dict[str, Quantity]:
        return {name: each for name, each in self.__dict__.items() if isinstance(each, Quantity)}

    def initialize(self, *_: Any, **__: Any) -> None:
        """IDAES's method: work the outlets out from the inlets' present values. A plant's solve does not need it."""
        self.parent_block().prepare_edit()
        initialize_alone(self)

    def _get_performance_contents(self, time_point: float = 0) -> dict[str, dict[str, Quantity]]:
        return {"vars": self.quantities()}

    def _get_stream_table_contents(self, time_point: float = 0) -> pd.DataFrame | None:
        return streams_in_columns({port.local_name: port for port in self.ports if isinstance(port, MaterialPort)})

    # What `build` calls

    @property
    def ambient_temperature(self) -> Quantity:
        return self.parent_block().ambient_temperature

    def add_inlet(self, name: str = "inlet", fluid: Fluid | None = None) -> MaterialPort:
        return self._add_material(name, fluid, is_inlet=True)

    def add_outlet(self, name: str = "outlet", fluid: Fluid | None = None) -> MaterialPort:
        return self._add_material(name, fluid, is_inlet=False)

    def add_stream(self, name: str = "", fluid: Fluid | None = None, outlet_fluid: Fluid | None = None) -> Stream:
        """An inlet and an outlet with their mass balance. A name gives `<name>_inlet`, `<name>_outlet` and `<name>`."""
        prefix = f"{name}_" if name else ""
        stream = Stream(
            self.add_inlet(f"{prefix}inlet", fluid), self.add_outlet(f"{prefix}outlet", outlet_fluid or fluid)
        )
        self.equation(f"{prefix}mass_balance", stream.outlet.mass_flow == stream.inlet.mass_flow)
        for part in stream.inlet.fluid.composition:
            self.equation(f"{prefix}{part}_balance", stream.outlet.vars[part] == stream.inlet.vars[part])
        self.streams.append(stream)
        if name:
            setattr(self, name, stream)
        return stream

    def add_pressure_loss(self, stream: Stream, name: str = "pressure_loss") -> None:
        """A fraction of the inlet pressure that is lost, zero by default."""
        loss = Quantity("", "Fraction of the inlet pressure that is lost", default=0.0, at_least=0, below=1)
        self.add_component(name, loss)
        self.equation(f"{name}_relation", stream.outlet.pressure == (1 - loss) * stream.inlet.pressure)
        self.pressure_links.append((stream.inlet, stream.outlet, loss))

    def add_load(self, flow: Expr, suffix: str = "") -> Size:
        """`load`: a mass flow over the `design_flow`, which is one of the unit's sizes."""
        load = Quantity("", "Flow over design flow", default=1.0, above=0)
        design_flow = Quantity("kg/s", "Flow at the design point", at_least=0)
        self.add_component(f"load{suffix}", load)
        self.add_component(f"design_flow{suffix}", design_flow)
        self.equation(f"load_relation{suffix}", flow == load * design_flow)
        return Size(design_flow, (load,))

    def add_power(self, name: str, power: Expr, *, inlet: bool) -> PowerPort:
        return self._add_port(name, PowerPort(power, inlet))

    def add_heat(self, name: str, heat: Expr, temperature: Expr, *, inlet: bool) -> HeatPort:
        return self._add_port(name, HeatPort(heat, temperature, self.ambient_temperature, inlet))

    def add_state(self, name: str, fluid: Fluid | None = None) -> Block:
        """A state of the fluid that is not a stream, with its equations. Two of its variables determine it."""
        fluid = self._fluid_or_default(fluid)
        self.add_component(name, state := Block())
        fluid.add_variables(state)
        fluid.add_equations(state)
        return state

    def add_isentropic_state(self, stream: Stream, name: str = "isentropic") -> Block:
        """The state at the inlet's entropy and the outlet's pressure."""
        state = self.add_state(name, stream.inlet.fluid)
        state.at_outlet_pressure = Constraint(expr=state.pressure == stream.outlet.pressure)
        for kept in ("entropy", *stream.inlet.fluid.composition):
            state.add_component(f"at_inlet_{kept}", Constraint(expr=state.component(kept) == stream.inlet.vars[kept]))
        return state

    def equation(self, name: str, relation: RelationalExpression) -> Constraint:
        self.add_component(name, constraint := Constraint(expr=relation))
        return constraint

    def declare(self, *, fuel: Account, product: Account = (), loss: Account = ()) -> None:
        """Say what the unit consumes, what it is for and what it throws away, in terms of its ports.

        Each is a port, a difference such as `inlet - outlet`, or a list of those. Every port appears once. A unit
        without a product is dissipative. The exergy balance and all cost equations follow from this.
        """
        self.fuel, self.product, self.loss = (_terms(account) for account in (fuel, product, loss))
        if not self.is_boundary:
            self._check_declaration()
        for name, terms in (("fuel", self.fuel), ("product", self.product), ("loss", self.loss)):
            total = sum(term.exergy for term in terms) if terms else 0 * KILOWATT
            self.add_component(f"exergy_{name}", Expression(expr=total))
        self.exergy_destruction = Expression(expr=self.exergy_fuel - self.exergy_product - self.exergy_loss)

    # What the plant calls, and a subclass may override

    def guess(self) -> None:
        """Set starting values from those at the inlets. By default each outlet starts like its inlet."""
        for group in self.mass_groups():
            inlet = next((port for port in group if port.is_inlet), None)
            for port in group:
                if not port.is_inlet:
                    port.guess(inlet)

    def implied_pressures(self) -> list[tuple[MaterialPort, float]]:
        """Outlets whose pressure follows from the unit's own specifications, for the starting values upstream."""
        return []

    def refresh(self) -> bool:
        """Adapt equations to what is now specified or connected, and say whether any changed."""
        return False

    def fault(self) -> str | None:
        """Why the solved unit is unphysical, beyond the first and second laws that the plant checks."""
        return None

    def note(self) -> str | None:
        """What a user should know of the solved unit, though it is no fault."""
        return None

    def sizes(self) -> list[Size]:
        """What is frozen when the plant runs off design."""
        return []

    def mass_groups(self) -> list[list[MaterialPort]]:
        """Sets of ports that share one mass balance."""
        groups = [list(stream) for stream in self.streams]
        paired = {id(port) for group in groups for port in group}
        rest = [port for port in self.ports if isinstance(port, MaterialPort) and id(port) not in paired]
        return [*groups, rest] if rest else groups

    def _fluid_or_default(self, fluid: Fluid | None) -> Fluid:
        fluid = fluid or self.fluid or self.parent_block().fluid
        if not isinstance(fluid, Fluid):
            raise InputError(
                f"{self.name} has the fluid {fluid!r}. Pass one, such as fluid=AIR, to it or to the Plant."
            )
        return fluid

    def _add_material(self, name: str, fluid: Fluid | None, is_inlet: bool) -> MaterialPort:
        fluid, plant = self._fluid_or_default(fluid), self.parent_block()
        self.add_component(f"{name}_state", state := Block())
        state.mass_flow = Quantity("kg/s", "Mass flow", at_least=0)
        fluid.add_variables(state)
        members = {name: each for name, each in state.__dict__.items() if isinstance(each, Var)}
        # An inlet gets all its values through the connection, so each stream states its properties once.
        if not is_inlet:
            fluid.add_equations(state)
        exergies = {
            "physical": fluid.physical_exergy(state, plant.ambient_temperature, plant.ambient_pressure),
            "chemical": fluid.chemical_exergy_of(state),
        }
        if fluid.elevation is not None:
            exergies["potential"] = fluid.potential_energy
        state.specific_exergy = Expression(expr=sum(exergies.values()))
        return self._add_port(name, MaterialPort(state, members, fluid, is_inlet, exergies))

    def _add_port(self, name: str, port: Port) -> Port:
        self.add_component(name, port)
        self.ports.append(port)
        return port

    def _check_declaration(self) -> None:
        """Fuel less product less loss must be all that enters less all that leaves."""
        signs: Counter[int] = Counter()
        for sign, terms in ((1, self.fuel), (-1, self.product), (-1, self.loss)):
            for term in terms:
                signs.update({id(port): sign for port in term.plus})
                signs.update({id(port): -sign for port in term.minus})
        if wrong := [port.local_name for port in self.ports if signs[id(port)] != (1 if port.is_inlet else -1)]:
            raise InputError(
                f"The fuel, product and loss of {self.name} do not account for {listing(wrong)}. Name each port once: "
                "an inlet adds to the fuel or is taken from the product, and an outlet the other way round."
            )


def port_count(name: str, count: int, *, least: int) -> int:
    if not isinstance(count, int) or isinstance(count, bool) or count < least:
        raise InputError(f"{name} is {count!r}, but must be a whole number of at least {least}.")
    return count


def _terms(account: Account) -> tuple[Term, ...]:
    flows: Iterable[FlowPort | Term] = [account] if isinstance(account, FlowPort | Term) else account
    return tuple(Term.of(flow) for flow in flows)


class Magnitudes:
    """A view of a unit or a port in which every quantity is divided by its unit of measure."""

    def __init__(self, owner: Block | FlowPort | Stream) -> None:
        self._owner = owner

    def __getattr__(self, name: str) -> Any:
        if not hasattr(self._owner, name):
            known = getattr(self._owner, "vars", vars(self._owner))
            visible = [key for key, each in known.items() if isinstance(each, NumericValue | FlowPort)]
            raise unknown_name("quantity in a cost law", name, visible)
        found = getattr(self._owner, name)
        if isinstance(found, NumericValue):
            unit = found.get_units() if isinstance(found, Var) else units.get_units(found)
            return found if unit is None else found / unit
        return Magnitudes(found) if isinstance(found, FlowPort | Stream | Block) else found
