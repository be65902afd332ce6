"""`exergy_costs`: what every stream and product of a solved plant costs, in exergy and in money."""

from collections.abc import Collection, Hashable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from pyomo.core.base.block import BlockData

from thermoecon._messages import listing, unknown_name
from thermoecon.costing.exergy.network import Network, Purpose, Readings, name_of
from thermoecon.costing.exergy.purpose import find_purpose
from thermoecon.costing.exergy.routes import RULES, Rule
from thermoecon.costing.exergy.system import MONEY, Costs, CostSystem
from thermoecon.errors import InputError, SolveError
from thermoecon.properties.measures import Measure, Range
from thermoecon.solvers_config.compiling.graph import Formulas
from thermoecon.solvers_config.compiling.memory import Memory

if TYPE_CHECKING:
    from thermoecon.costing.exergy.report import ExergyCosts

_BALANCE = 1e-6
_KEPT_SYSTEMS = 64


class ProductCost(NamedTuple):
    exergy: float
    """In kW."""
    exergy_cost: float
    """The plant's resources that it takes, in kW of exergy."""
    cost_rate: float
    """Money per hour, or zero if the plant has no economics."""


def exergy_costs(
    plant: BlockData,
    *,
    waste: str | Mapping[str, float] = "local",
    dissipation: str | Mapping[str, float] = "local",
    useful: Collection[Any] = (),
    split: bool = False,
    energy_unit: str = "MWh",
) -> "ExergyCosts":
    """Cost every stream, unit and product of a solved plant, from each unit's declared fuel and product.

    Money comes from `plant.economics`. Without that there are exergy costs alone.

    Args:
        waste: Who pays for streams that are thrown away. "local": they are free, so the unit that discards them.
            "origin": the units that made their exergy. "destruction": all productive units, by the exergy that each
            destroys. "products": the plant's products, by their exergy. Or give shares by name of unit.
        dissipation: Who pays for a unit that makes nothing, such as a cooler or a valve. The choices are the same, and
            with "local" the cost goes on with the stream that leaves it.
        useful: Open heat ports that are a product of this plant, though their unit does not say so. A heat pump's or
            a refrigerator's is found without this.
        split: Whether the thermal, mechanical and chemical parts of a stream's exergy each have their own cost. What a
            unit takes from a part is then its fuel, and what it adds to one is its product.
        energy_unit: Unit costs are in money per this much exergy.
    """
    from thermoecon.costing.exergy.tables import tabulate

    if not hasattr(type(plant), "require_solved"):
        raise InputError(f"exergy_costs() takes a solved thermoecon.Plant, but got a {type(plant).__name__}.")
    kwh_each = _kilowatt_hours_in(energy_unit)
    if idle := [unit.name for unit in plant.units if not unit.active]:
        raise InputError(f"{listing(idle)} is deactivated, so its flows have no cost. Activate it and solve again.")
    plant.require_solved()
    system, readings, costs = _solve(plant, waste, dissipation, useful, split)
    _check_balances(plant, system, readings, costs)
    return tabulate(system, readings, costs, plant.currency, energy_unit, kwh_each)


def product_costs(
    plant: BlockData,
    *,
    waste: str | Mapping[str, float] = "local",
    dissipation: str | Mapping[str, float] = "local",
    useful: Collection[Any] = (),
    split: bool = False,
) -> dict[str, ProductCost]:
    """The products' costs alone, fast enough to follow every solve. It trusts that the plant is solved."""
    system, readings, costs = _solve(plant, waste, dissipation, useful, split)
    return {
        system.network.flows[flow].name: ProductCost(abs(float(readings.flows[flow])), *cost)
        for flow, cost in zip(system.roles.products, costs.products.tolist(), strict=True)
    }


def _solve(
    plant: BlockData, waste: Any, dissipation: Any, useful: Collection[Any], split: bool
) -> tuple[CostSystem, Readings, Costs]:
    """Solve on a network kept until the plant's structure changes, and a system kept for each pattern of signs."""
    rules = _rule(plant, "waste", waste), _rule(plant, "dissipation", dissipation)
    wanted = _useful_names(plant, useful)
    if not isinstance(split, bool | np.bool_):
        raise InputError(f"split is {split!r}, but must be True or False.")
    network, systems = _network(plant, Purpose(wanted), split)
    readings = network.read()
    if (purpose := find_purpose(network, readings, wanted)) is not None:
        network, systems = _network(plant, purpose, split)
        readings = network.read()
    key = rules, np.sign(np.concatenate(readings[:3])).tobytes()
    if key not in systems:
        if len(systems) >= _KEPT_SYSTEMS:
            del systems[next(iter(systems))]
        systems[key] = CostSystem(network, readings, *rules)
    return systems[key], readings, systems[key].solve(readings)


def _network(plant: BlockData, purpose: Purpose, split: bool) -> tuple[Network, dict[Hashable, CostSystem]]:
    purchases = 0 if plant.component("economics") is None else len(plant.economics.purchases)
    key = "exergy network", purpose, split, purchases
    return Memory(plant).recall(key, lambda: (Network(plant, purpose, split), {}))


def _kilowatt_hours_in(energy_unit: str) -> float:
    try:
        return Measure("kWh").number("energy_unit", f"1 ({energy_unit})")
    except InputError:
        raise InputError(f"energy_unit is {energy_unit!r}, but must be a unit of energy, such as 'GJ'.") from None


def _rule(plant: BlockData, option: str, given: Any) -> Rule:
    if not isinstance(given, Mapping):
        if not isinstance(given, str) or given not in RULES:
            raise InputError(f"{unknown_name(f'rule for {option}', given, RULES)} Or give shares by name of unit.")
        return given
    numbers = {unit.local_name: number for number, unit in enumerate(plant.units)}
    shares = []
    for name, share in given.items():
        if name not in numbers:
            raise unknown_name(f"unit in {option}", name, numbers)
        label = f"The share of {name} in {option}"
        shares.append((numbers[name], Range.of(at_least=0).check(label, Measure().number(label, share))))
    if not any(share for _, share in shares):
        raise InputError(f"The shares in {option} are {dict(given)}, so nobody pays. Make at least one positive.")
    return tuple(shares)


def _useful_names(plant: BlockData, useful: Any) -> frozenset[str]:
    """The names of the ports, which may be given themselves or by name, singly or in a list."""
    given = useful if isinstance(useful, list | tuple | set | frozenset) else [useful]
    names = frozenset(name_of(each) if hasattr(each, "is_inlet") else str(each) for each in given)
    if names:
        ports = (port for unit in plant.units for port in unit.ports)
        known = [name_of(port) for port in ports if port.kind == "heat" and port.partner is None]
        for name in sorted(names.difference(known)):
            raise InputError(f"{unknown_name('open heat port', name, known)} A stream takes Sink(useful=True).")
    return names


def _check_balances(plant: BlockData, system: CostSystem, readings: Readings, costs: Costs) -> None:
    """Compare the accounts with the units' own exergy destruction and with the economics' own annual cost."""
    roles, exergies = system.roles, np.abs(readings.flows)
    destruction = sum(unit.exergy_destruction for unit in plant.units if not unit.is_boundary)
    spending = plant.economics.annual_cost / plant.economics.hours if system.network.has_money else 0.0
    (destroyed, spent), charged = Formulas([destruction, spending])(), costs.products[:, MONEY].sum()
    supplied, delivered = exergies[roles.resources].sum(), exergies[roles.products + roles.wastes].sum()
    if not abs(supplied - delivered - destroyed) <= _BALANCE * exergies.max():
        raise SolveError(
            f"The exergy balance does not close: {supplied:.7g} kW enter the plant, but {delivered + destroyed:.7g} kW "
            "leave it or are destroyed. Check that both ends of every connection have the same exergy.",
            "unphysical",
        )
    if not abs(spent - charged) <= _BALANCE * np.abs(costs.origins[:, MONEY]).sum():
        raise InputError(
            f"The cost balance does not close: the plant costs {spent:.7g} {plant.currency}/h, but its units and "
            f"purchases account for {charged:.7g}. Enter every cost with set_cost() or economics.buy()."
        )
