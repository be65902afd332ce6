"""The two loops that a heat store parts a plant into, and when each may run.

A loop that runs does so at the operating point of its row, for a share of the row's time. Its equations therefore never
see a flow of zero: what stands still is solved at its design conditions, and counted with a share of zero.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
from pyomo.common.collections import ComponentMap, ComponentSet
from pyomo.core import Var
from pyomo.core.base.var import VarData
from pyomo.core.expr.visitor import identify_variables, replace_expressions

from thermoecon._messages import listing
from thermoecon._types import Expr
from thermoecon.errors import InputError
from thermoecon.plant.declarations import Declared
from thermoecon.plant.parts import Parts
from thermoecon.plant.year.table.rates import amount_of, is_true_of
from thermoecon.properties.quantity import Quantity
from thermoecon.solvers_config.compiling.evaluator import Mask
from thermoecon.solvers_config.compiling.graph import Formulas
from thermoecon.unit_models.storage.heat_store import HeatStore
from thermoecon.unit_models.unit import Unit

CHARGE, DISCHARGE = 0, 1
LOOPS = ("charge", "discharge")


def store_of(parts: Parts) -> HeatStore | None:
    stores = [unit for unit in parts.wiring.units if isinstance(unit, HeatStore) and unit.active]
    if len(stores) > 1:
        names = listing(store.name for store in stores)
        raise InputError(f"A table can carry the level of one heat store, but the plant has {names}. Join them in one.")
    return stores[0] if stores else None


class Loops:
    """Made while the plant is frozen. `sizes` are the variables that freezing fixed."""

    def __init__(self, parts: Parts, store: HeatStore, sizes: ComponentSet) -> None:
        self._parts, self.store = parts, store
        self.shares = store.step.charging, store.step.discharging
        self.loop_of = ComponentMap()
        """For each variable of a unit in a loop."""
        self.rates = ComponentMap()
        """The same, for the flows of mass and energy alone."""
        streams = store.charge, store.discharge
        units = [_reached_from(store, list(stream)) for stream in streams]
        if both := [unit.name for unit in units[CHARGE] if unit in units[DISCHARGE]]:
            raise InputError(
                f"{listing(both, 4)} join the two loops of {store.name}, so they cannot run at different times. "
                "Lead all the heat through the store: it passes on at once what it is not told to keep."
            )
        for loop, stream in enumerate(streams):
            ports = [*stream, *(port for unit in units[loop] for port in unit.ports)]
            crossing = ComponentSet(each for port in ports for each in identify_variables(port.energy))
            variables = [each for unit in units[loop] for each in unit.component_data_objects(Var)]
            for variable in [*variables, *(port.mass_flow for port in stream)]:
                self.loop_of[variable] = loop
                if _is_rate(variable) and (variable in crossing or variable not in sizes):
                    self.rates[variable] = loop
        self._means = {id(variable): variable * self.shares[loop] for variable, loop in self.rates.items()}
        plant = parts.plant
        self._means[id(plant.net_power)] = self.averaged(plant.power_balance.expr.arg(1))
        self._net_power = Formulas([plant.power_balance.expr.arg(1)])

    def averaged(self, expression: Expr) -> Expr:
        """With every flow replaced by its mean over the row."""
        return replace_expressions(expression, self._means)

    @contextmanager
    def at_mean_flows(self) -> Iterator[None]:
        """Give the plant's flows their means over the row that it holds."""
        plant, shares = self._parts.plant, [share.value for share in self.shares]
        running = [(variable, variable._value) for variable in (*self.rates, plant.net_power)]
        for variable, loop in self.rates.items():
            variable._value *= shares[loop]
        plant.net_power._value = float(self._net_power()[0])
        try:
            yield
        finally:
            for variable, number in running:
                variable._value = number

    def check_averaged(self, name: str, expression: Expr) -> None:
        for variable in identify_variables(expression, include_fixed=False):
            if variable.parent_block() is self._parts.plant and variable is not self._parts.plant.net_power:
                raise InputError(
                    f"{name} depends on the variable {variable.name}, which belongs to no loop of {self.store.name}, "
                    "so it is not known when it counts. Write it as an expression of the units' own quantities."
                )

    def state_of(self, expression: Expr) -> int | None:
        """The loop of which an expression is a state, such as a temperature, that has no value while it stands."""
        variables = list(identify_variables(expression))
        if any(id(each) in self._means for each in variables):
            return None
        loops = {self.loop_of[each] for each in variables if each in self.loop_of and not each.fixed}
        return loops.pop() if len(loops) == 1 else None

    def may_run(self, entries: Mapping[str, Declared], inputs: Mapping[str, Any]) -> list[bool]:
        """A loop stands still if one of its tests says so, or if all its flows, or the sunshine, are zero."""
        permits = []
        for loop, word in enumerate(LOOPS):
            drives = [inputs[name] for name in self._drives(entries, loop)]
            label = f"test that stops the {word} of {self.store.name}"
            is_stopped = any(is_true_of(test, inputs, label) for test in self.store.stop_tests[word])
            is_idle = bool(drives) and not any(drives)
            permits.append(not is_stopped and not is_idle)
        return permits

    def must_run(self, entries: Mapping[str, Declared], may_run: Mask) -> Mask:
        """The discharge is a demand if the table sets its flow, or if the objective has no use for more of it."""
        objective = self._parts.design.objective
        is_unvalued = objective.goal is not None and objective.main_product is None
        is_demand = bool(self._drives(entries, DISCHARGE)) or is_unvalued
        return may_run & np.array([False, is_demand])

    def _drives(self, entries: Mapping[str, Declared], loop: int) -> list[str]:
        own = (name for name, entry in entries.items() if self.loop_of.get(entry.source) == loop)
        return [name for name in own if amount_of(entries[name].unit) or "W/m" in entries[name].unit]


def _reached_from(store: HeatStore, ports: list[Any]) -> ComponentSet:
    units = ComponentSet()
    for port in ports:
        unit: Unit | None = None if port.partner is None else port.partner.parent_block()
        if unit is not None and unit is not store and unit not in units:
            units.add(unit)
            ports.extend(unit.ports)
    return units


def _is_rate(variable: VarData) -> bool:
    return amount_of(variable.measure.text if isinstance(variable, Quantity) else str(variable.get_units())) is not None
