"""The sizing problem as a Pyomo model: the planning blocks, joined by a balance for each carrier."""

from typing import Any

import pyomo.core as pyo
from pyomo.common.gc_manager import PauseGC
from pyomo.core.base.block import BlockData

from thermoecon.errors import InputError
from thermoecon.sizing.cogeneration.periods import SERVICES, Periods
from thermoecon.sizing.cogeneration.plant import Cogeneration
from thermoecon.unit_models.planning.accounts import Account

_SHORTFALL_PRICE = 1e3
"""Over the highest price of energy."""


def build(plant: Cogeneration, periods: Periods, *, may_fall_short: bool = False) -> Any:
    """The model of a plant with one count of turbines, which may be zero: see `Cogeneration.with_turbines`.

    With `may_fall_short`, heat and cooling can go unmet, at a price that makes it the last resort.
    """
    with PauseGC():  # collecting garbage among so many new objects would take longer than making them
        return _build(plant, periods, may_fall_short)


def _build(plant: Cogeneration, periods: Periods, may_fall_short: bool) -> Any:
    m = pyo.ConcreteModel("cogeneration")
    m.periods = pyo.RangeSet(0, len(periods) - 1)
    units = _add_units(m, plant, periods)
    m.unmet = pyo.Var(SERVICES[1:] if may_fall_short else (), m.periods, domain=pyo.NonNegativeReals, initialize=0)
    for (service, t), unmet in m.unmet.items():
        unmet.setub(float(getattr(periods, service)[t]))
    accounts = [[_account_in(t, unit, m.component(name)) for name, unit in units.items()] for t in m.periods]

    def balance(m: BlockData, carrier: str, t: int) -> Any:
        load = float(getattr(periods, carrier)[t]) if carrier in SERVICES else 0.0
        unmet = m.unmet[carrier, t] if may_fall_short and carrier in SERVICES[1:] else 0
        return sum(account.supply(carrier) for account in accounts[t]) + unmet == load

    m.balance = pyo.Constraint([*SERVICES, *(["exhaust"] if "gas_turbine" in units else [])], m.periods, rule=balance)
    m.gas = pyo.Expression(m.periods, rule=lambda m, t: sum(account.fuel.get("gas", 0) for account in accounts[t]))
    _add_costs(m, plant, periods, units)
    for name, unit in units.items():
        _add_exergy_account(m.component(name), unit, plant, periods)
    if plant.sized_by_rule:
        _add_rule(m, plant, periods)
    if "gas_turbine" in units and plant.gas_turbine.normalised_at is None:
        _tighten(m, plant, periods)
    return m


def _add_units(m: BlockData, plant: Cogeneration, periods: Periods) -> dict[str, Any]:
    units = plant.units
    if not plant.gas_turbine.count:
        del units["gas_turbine"], units["recovery_boiler"]
    for name in units:
        if hasattr(m, name):
            raise InputError(f"A converter cannot be called {name}, which the model already uses. Choose another name.")
        m.add_component(name, pyo.Block())
    if plant.gas_turbine.count:
        plant.gas_turbine.build(m.gas_turbine, m.periods)
        plant.recovery_boiler.build(m.recovery_boiler, m.periods, plant.rated_steam(m.gas_turbine.capacity))
    useful = plant.useful_capacities(periods)
    if plant.sized_by_rule:
        useful["boiler"] = plant.boiler_margin * float(periods.heat.max())
    for name in plant.all_converters:
        units[name].build(m.component(name), m.periods, useful[name])
    for name, tank in plant.tanks.items():
        tank.build(m.component(name), m.periods, periods.opens_cycle.tolist())
    plant.grid.build(m.grid, m.periods, [bill.periods.tolist() for bill in periods.bills])
    return units


def _account_in(t: int, unit: Any, block: BlockData) -> Account:
    return unit.account(lambda flow: getattr(block, flow)[t])


def _yearly(flow: Any, weights: Any) -> Any:
    return sum(weight * flow[t] for t, weight in enumerate(weights.tolist()) if weight)


def _add_costs(m: BlockData, plant: Cogeneration, periods: Periods, units: dict[str, Any]) -> None:
    weight = periods.weight
    m.investment = pyo.Expression(expr=sum(m.component(name).investment for name in units if name != "grid"))
    m.running_cost = pyo.Expression(
        expr=_yearly(m.gas, weight * periods.gas_price)
        + _yearly(m.grid.purchase, weight * periods.purchase_price)
        - _yearly(m.grid.sale, weight * periods.sale_price)
        + sum(
            _yearly(m.component(name).component(unit.makes), weight * unit.fuel_price / unit.efficiency)
            for name, unit in plant.converters.items()
        )
        + sum(bill.charge * m.grid.peak[number] for number, bill in enumerate(periods.bills))
        + (_yearly(m.gas_turbine.power, weight * plant.gas_turbine.maintenance) if "gas_turbine" in units else 0)
    )
    m.shortfall_price = pyo.Param(initialize=_SHORTFALL_PRICE * periods.dearest)
    m.shortfall_cost = pyo.Expression(expr=m.shortfall_price * sum(m.unmet.values()))
    m.annual_cost = pyo.Objective(expr=plant.annual_charge * m.investment + m.running_cost + m.shortfall_cost)


def _add_exergy_account(block: BlockData, unit: Any, plant: Cogeneration, periods: Periods) -> None:
    """`exergy` holds the fuel, product, loss and destruction, in kWh a year."""
    account = unit.account(lambda flow: _yearly(getattr(block, flow), periods.weight)).exergy(plant.quality)
    block.exergy = pyo.Expression(list(account), initialize=account)


def _add_rule(m: BlockData, plant: Cogeneration, periods: Periods) -> None:
    m.rule = pyo.ConstraintList()
    m.rule_values, m.rule_choices = pyo.VarList(), pyo.VarList(domain=pyo.Binary)
    steam = plant.rated_steam(plant.gas_turbine.offer.span()[1])
    reach = float(plant.boiler_margin * periods.heat.max() + periods.cooling.max())
    reach += steam * (1 + plant.absorption.efficiency) + (plant.absorption.offer.given or 0.0)

    def larger(first: Any, second: Any) -> Any:
        value, is_first = m.rule_values.add(), m.rule_choices.add()
        for term, is_other in ((first, 1 - is_first), (second, is_first)):
            m.rule.add(value >= term)
            m.rule.add(value <= term + reach * is_other)
        return value

    turbine = m.gas_turbine.capacity if plant.gas_turbine.count else 0.0
    for name, capacity in plant.rule(turbine, periods, larger).items():
        m.rule.add(m.component(name).capacity == capacity)


def _tighten(m: BlockData, plant: Cogeneration, periods: Periods) -> None:
    """Inequalities that every real plant meets, but one whose turbine is on for a fraction of a period does not.

    Power and steam can serve only the loads of that fraction. Without them, the search takes several times as long.
    """
    m.absorbed_while_on = pyo.Var(m.periods, domain=pyo.NonNegativeReals, initialize=0)
    m.while_on = pyo.ConstraintList()
    tanks = {tank.holds: m.component(name) for name, tank in plant.tanks.items()}
    for t in m.periods:
        on, absorbed = m.gas_turbine.on[0, t], m.absorbed_while_on[t]
        electricity, heat, cooling = (float(getattr(periods, service)[t]) for service in SERVICES)
        stored_heat, stored_cooling = (tanks[each].charge[t] if each in tanks else 0 for each in SERVICES[1:])
        absorbed_while_off = m.absorption.cooling[t] - absorbed
        compressed = cooling * on + stored_cooling - absorbed
        m.while_on.add(compressed >= 0)
        m.while_on.add(absorbed_while_off >= 0)
        m.while_on.add(absorbed_while_off <= cooling * (1 - on) + stored_cooling)
        further = [_account_in(t, unit, m.component(name)).fuel for name, unit in plant.converters.items()]
        drawn, steam = (sum(each.get(carrier, 0) for each in further) for carrier in SERVICES[:2])
        used = electricity * on + compressed / plant.electric_chiller.efficiency + drawn
        m.while_on.add(m.gas_turbine.power[t] <= used + m.grid.sale[t])
        steam += heat * on + stored_heat + absorbed / plant.absorption.efficiency
        m.while_on.add(m.recovery_boiler.heat[t] <= steam)
