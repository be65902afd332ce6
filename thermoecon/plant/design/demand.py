"""Which demand a plant is built to, and which of its flows sets its size."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache

from pyomo.core.base.var import VarData

from thermoecon._types import Expr
from thermoecon.costing.coherence.demand import Demand, find_demand, has_fixed_product
from thermoecon.costing.optimisation.design_space import DesignPoint
from thermoecon.errors import InputError
from thermoecon.plant.declarations import Declared, quotient
from thermoecon.plant.design.problem import path_of
from thermoecon.plant.parts import Parts
from thermoecon.properties.measures import Measure
from thermoecon.unit_models.ports import MaterialPort
from thermoecon.unit_models.unit import Unit

_RATES = ("kW", "kg/s")


def demand_of(parts: Parts, point: DesignPoint) -> tuple[Demand | None, dict[str, str]]:
    """The demand whose marginal costs are reported, if any, with the units of it, of its flow and of those costs."""
    problem = parts.design
    named, flow = problem.costed_demand, problem.sizing_flow
    if named is None and not has_fixed_product(point):
        # With a product that the design changes, as under --per or a price, there is nothing to size by.
        if flow is not None and not _fixed_rates(parts, point):
            raise InputError(f"{flow} is to set the size for a fixed demand, but nothing is fixed. Fix the demand.")
        return None, {}
    givens, failures = _fixed_rates(parts, point), []
    for name in _demands(parts, point) if named is None else [named]:
        restriction = (
            point.space.restrictions[name] if name in problem.restrictions.keys() & point.space.restrictions else None
        )
        amount = _amount(parts, name) if restriction is None else restriction.body
        flows = _flows(parts, point) if flow is None else [{flow: _amount(parts, flow)}]
        source = _entry(parts, name).source if restriction is None else None
        is_given = source is not None and _entry(parts, name).is_settable and source.is_fixed()
        try:
            demand = find_demand(point, name, amount, [source] if is_given else givens, flows)
        except InputError as error:
            failures.append(error)
        else:
            names = [each for each in (name, demand.flow_name) if each and each not in problem.restrictions]
            return _in_units(parts, point, demand, {each: _entry(parts, each).unit for each in names})
    if named is None and flow is None:
        return None, {}
    raise failures[-1] if failures else InputError(f"No fixed demand was found for {flow} to follow. Name one.")


def _in_units(parts: Parts, point: DesignPoint, demand: Demand, units: dict[str, str]) -> tuple[Demand, dict[str, str]]:
    """The marginal costs of a demand take the unit of the plant's own marginal cost of it, if it declares one."""
    problem = parts.design
    if point.space.goal.kind != "cost":
        return demand, units
    cost = problem.objective.declared()
    for marginal in problem.marginals.values():
        if (marginal.of, marginal.per) == (cost.name, demand.name):
            return replace(demand, factor=marginal.factor), units | {"marginal_cost": marginal.unit}
    unit = units[demand.name] if demand.name in units else problem.restrictions[demand.name].unit
    return demand, units | {"marginal_cost": quotient(cost.unit, unit)}


def _entry(parts: Parts, name: str) -> Declared:
    return parts.memory.recall(("quantity", name), lambda: parts.design.quantity(name))


def _amount(parts: Parts, name: str) -> Expr:
    """The same object each time, so that it is compiled once."""
    return parts.memory.recall(("amount", name), lambda: _entry(parts, name).expression)


def _demands(parts: Parts, point: DesignPoint) -> Iterator[str]:
    """What may be the demand, the likeliest first."""
    problem, plant = parts.design, parts.plant
    if problem.objective.main_product is not None:
        yield problem.objective.main_product
        return
    yield from problem.demands
    costed = (each.per for each in problem.marginals.values() if each.of == problem.objective.declared().name)
    held = (name for name in problem.holds if name not in parts.values.design)
    yield from (
        name for name in (*costed, *held) if name not in parts.values.design and _is_rate(_entry(parts, name).unit)
    )
    fixed = _fixed_rates(parts, point)
    delivered = [
        unit.inlet.mass_flow for unit in parts.wiring.units if getattr(unit, "useful", False) and unit.is_boundary
    ]
    energies, masses = ([each for each in fixed if each.measure.text == unit] for unit in _RATES)
    for variable in (plant.net_power, *energies, *delivered, *masses):
        if _value(point, variable) > 0:
            yield _name(parts, variable)


def _flows(parts: Parts, point: DesignPoint) -> Iterator[dict[str, Expr]]:
    """Mass flows, through the largest machines first and under their names as results; then heat and power."""
    units = parts.wiring.units
    results = {id(entry.source) for entry in parts.values.shown_results().values()}
    inlets = [(_shaft_power(point, unit), port.mass_flow) for unit in units for port in _streams(unit) if port.is_inlet]
    named = [port.mass_flow for unit in units for port in _streams(unit) if id(port.mass_flow) in results]
    ranked = []
    for power, flow in inlets:
        size = _value(point, flow)
        alias = next((each for each in named if abs(_value(point, each) - size) <= 1e-9 * size), None)
        ranked.append(((power > 0, alias is not None, power, size), flow if alias is None else alias))
    ranked.sort(key=lambda each: each[0], reverse=True)
    energies = [each for unit in units for each in unit.quantities().values() if each.measure.text == "kW"]
    energies.sort(key=lambda each: -abs(_value(point, each)))
    free = (each for each in (*(flow for _, flow in ranked), *energies) if not each.fixed)
    found = {_name(parts, each): each for each in free if id(each) in point.space.graph.index}
    yield {name: _amount(parts, name) if id(each) in results else each for name, each in found.items()}


def _streams(unit: Unit) -> list[MaterialPort]:
    return [port for port in unit.ports if isinstance(port, MaterialPort)]


def _shaft_power(point: DesignPoint, unit: Unit) -> float:
    power = unit.quantities().get("power")
    return 0.0 if power is None else abs(_value(point, power))


def _fixed_rates(parts: Parts, point: DesignPoint) -> list[VarData]:
    rates = parts.memory.recall(
        "rates", lambda: [each for each in parts.wiring.quantities() if each.measure.text in _RATES]
    )
    design = {id(entry.source) for entry in parts.values.design.values()}
    return [each for each in rates if each.fixed and each.value and id(each) not in design]


@cache
def _is_rate(given: str) -> bool:
    """Whether a unit is that of a flow of energy, mass or volume."""
    for unit in (*_RATES, "m3/s"):
        try:
            Measure(unit).number("unit", f"1 {given}")
        except InputError:
            continue
        return bool(given)
    return False


def _value(point: DesignPoint, variable: VarData) -> float:
    place = point.space.graph.index.get(id(variable))
    return float(variable.value or 0.0 if place is None else point.case.values[place])


def _name(parts: Parts, variable: VarData) -> str:
    """Its name as an input or a result, or else its path."""

    def declared() -> dict[int, str]:
        entries = parts.values.shown_results() | parts.values.inputs
        return {id(entry.source): name for name, entry in reversed(entries.items())}

    names = parts.memory.recall("names by source", declared)
    if id(variable) not in names:
        names[id(variable)] = path_of(parts.plant, variable)
    return names[id(variable)]
