"""An IDAES flowsheet that wires, starts and checks thermoecon's units by itself."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import pairwise
from typing import Any, TypeVar

import pandas as pd
from idaes.core import FlowsheetBlock, FlowsheetBlockData
from pyomo.core import Block, Constraint, Expression, Suffix, Var

from thermoecon._messages import listing
from thermoecon.costing.economics import Economics
from thermoecon.errors import InputError
from thermoecon.flowsheets import tables
from thermoecon.flowsheets.connections import join, pick_ports, pressure_switches, settle_pressure_matches
from thermoecon.flowsheets.soundness import Soundness
from thermoecon.flowsheets.starting import guess_all
from thermoecon.properties.fluid import KILOWATT, KJ_PER_KG, Fluid
from thermoecon.properties.quantity import Quantity
from thermoecon.solvers_config.contents import cache_of
from thermoecon.solvers_config.solving import unmet_equation, values_kept_on_error
from thermoecon.unit_models.unit import Unit

T = TypeVar("T")


class Flowsheet(FlowsheetBlockData, FlowsheetBlock):
    """The physical half of a `Plant`: units, connections, the dead state and the net power."""

    __process_block__ = "scalar"

    def __init__(
        self,
        name: str,
        fluid: Fluid | None,
        ambient_temperature: float | str,
        ambient_pressure: float | str,
        currency: str,
    ) -> None:
        FlowsheetBlockData.__init__(self, component=self)
        self.__dict__["units"] = []
        Block.__init__(self, concrete=True, name=name)
        self._pb_configured = True
        self.config = self.CONFIG({"dynamic": False})
        FlowsheetBlockData.build(self)
        self.fluid, self.currency = fluid, currency
        self._is_warm = False
        self.ambient_temperature = Quantity("K", "Temperature of the dead state", at_least=150, at_most=400)
        self.ambient_pressure = Quantity("kPa", "Pressure of the dead state", above=0)
        self.ambient_temperature.fix(ambient_temperature)
        self.ambient_pressure.fix(ambient_pressure)
        self.net_power = Quantity("kW", "Power produced less power consumed", start=0.0)
        self.power_balance = Constraint(expr=self.net_power == 0 * KILOWATT)
        self.heat_input = Expression(expr=0 * KILOWATT, doc="Heat from outside, plus the heating value of fuels")

    def add_component(self, name: str, val: Any) -> None:
        if hasattr(type(self), name) or name == "units":
            raise InputError(f"A plant already uses the name {name!r}. Call the {type(val).__name__} something else.")
        if isinstance(val, Economics) != (name == "economics"):
            raise InputError("A plant's economic frame is an Economics, assigned to plant.economics.")
        super().add_component(name, val)
        if isinstance(val, Unit):
            try:
                val.assemble()
            except BaseException:
                super().del_component(val)
                raise
            self.units.append(val)
        if isinstance(val, Unit | Economics):
            self._rewire()
        elif val.ctype is not Suffix:
            self._forget()

    def del_component(self, name_or_object: Any) -> None:
        component = self.component(name_or_object)
        if isinstance(component, Unit):
            if joined := [port.name for port in component.ports if port.partner is not None]:
                raise InputError(
                    f"{component.name} is connected through {listing(joined)}, so it cannot be replaced or removed. "
                    f"Change it with {component.name}.fix(...), or build the plant again."
                )
            self.units[:] = [unit for unit in self.units if unit is not component]
        super().del_component(name_or_object)
        self._rewire() if isinstance(component, Unit) else self._forget()

    def connect(self, *chain: Any) -> None:
        """Join each item to the next, in the direction of the flow. Repeat the first at the end to close a loop.

        An item is a unit, one stream of a unit (`exchanger.hot`) or a port (`splitter.outlet_2`, `turbine.shaft`).
        """
        if len(chain) < 2:
            raise InputError("connect() needs at least two units or ports.")
        for upstream, downstream in pairwise(chain):
            outlet, inlet = pick_ports(upstream, downstream)
            if strangers := [port.name for port in (outlet, inlet) if port.parent_block().parent_block() is not self]:
                raise InputError(f"{listing(strangers)} belongs to another plant. Connect this plant's own units.")
            join(self, outlet, inlet)
            if outlet.kind != "material":
                self._rewire()
        self._is_warm = False
        self._refresh()

    def stream_table(self) -> pd.DataFrame:
        """Every material stream of the solved plant. `attrs["units"]` has the units."""
        self.require_solved()
        return tables.stream_table(self.units)

    def unit_table(self) -> pd.DataFrame:
        """Power produced, heat, the exergy account and the capital cost of every unit of the solved plant."""
        self.require_solved()
        return tables.unit_table(self.units, self.currency)

    def require_solved(self) -> None:
        """Refuse to go on if the values held are not a solution, as after an edit or a failed solve."""
        if equation := unmet_equation(self):
            raise InputError(f"The plant is not solved ({equation} does not hold). Call plant.solve() first.")

    @contextmanager
    def solving(self) -> Iterator[bool]:
        """Get ready for a solve and vet its answer; `te.solve` enters this. Yields whether equations changed."""
        self._check_given()
        changed = self._refresh()
        with values_kept_on_error([] if self._is_warm else self._variables()):
            if not self._is_warm:
                self._check_connected()
                self.guess()
            yield changed
            self._vet()
        self._is_warm = True

    def prepare_edit(self) -> None:
        """Units and ports call this before a specification changes."""

    def guess(self) -> None:
        """Give every variable that is not fixed a starting value."""
        guess_all(self.units)

    def user_names(self) -> Iterator[tuple[Any, str]]:
        """What a user would specify, for the solver's messages."""
        for unit in self.units:
            yield from ((quantity, quantity.label) for quantity in unit.quantities().values())
        for name in ("mass_flow", "pressure", "temperature"):
            for port in (port for unit in self.units for port in unit.ports if port.kind == "material"):
                if port.is_inlet or port.vars[name].fixed:
                    yield port.vars[name], port.vars[name].label
        yield from ((each, each.label) for each in self._quantities() if each.fixed or each is self.net_power)

    def _vet(self) -> None:
        self._soundness().check()

    def _soundness(self) -> Soundness:
        return self._remembered("soundness", lambda: Soundness(self.units))

    def _variables(self) -> list[Any]:
        return self._remembered("variables", lambda: list(self.component_data_objects(Var)))

    def _quantities(self) -> list[Quantity]:
        return self._remembered(
            "quantities", lambda: [each for each in self._variables() if isinstance(each, Quantity)]
        )

    def _remembered(self, key: Any, make: Callable[[], T]) -> T:
        """Something derived from the plant's structure, kept until a component or a declaration is added."""
        memory = cache_of(self).setdefault("plant", {})
        if key not in memory:
            memory[key] = make()
        return memory[key]

    def _forget(self) -> None:
        cache_of(self).pop("plant", None)

    def _refresh(self) -> bool:
        changes = [unit.refresh() for unit in self.units]
        fixed = [each.fixed for each in self._remembered("pressure switches", lambda: pressure_switches(self.units))]
        settled_for: list[bool] = self._remembered("settled pressures", list)
        if fixed == settled_for:
            return any(changes)
        settled_for[:] = fixed
        return settle_pressure_matches(self.units) or any(changes)

    def _rewire(self) -> None:
        """Restate the sums that run over all units."""
        self._forget()
        self._is_warm = False
        ports = [port for unit in self.units for port in unit.ports]
        outside = [port for port in ports if port.kind != "material" and port.partner is None]
        powers = [-port.energy if port.is_inlet else port.energy for port in outside if port.kind == "power"]
        heats = [port.energy for port in outside if port.kind == "heat" and port.is_inlet] + [
            port.mass_flow * port.fluid.heating_value * KJ_PER_KG
            for port in ports
            if port.kind == "material"
            and port.fluid.heating_value
            and not port.is_inlet
            and port.parent_block().is_boundary
        ]
        heats += [unit.heat for unit in self.units if unit.is_boundary and "heat" in unit.quantities()]
        self.power_balance.set_value(self.net_power == sum(powers, 0 * KILOWATT))
        self.heat_input.set_value(sum(heats, 0 * KILOWATT))
        if self.component("economics") is not None:
            self.economics.count(self.units)

    def _check_given(self) -> None:
        """Values can be assigned past `fix`, so those of fixed quantities are checked again before each solve."""
        for quantity in self._quantities():
            if quantity._fixed and not (isinstance(quantity.value, float) and quantity.value in quantity.range):
                quantity.checked(quantity.value)

    def _check_connected(self) -> None:
        ports = (port for unit in self.units for port in unit.ports)
        if loose := [port.name for port in ports if port.kind == "material" and port.partner is None]:
            raise InputError(
                f"Nothing is connected to {listing(loose)}. Use plant.connect(); an open end takes a Source or a Sink."
            )
