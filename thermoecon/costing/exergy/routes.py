"""The cost equations, written as the routes that cost takes from resources and capital to the products.

Every place hands all the cost that reaches it on to others, in proportion to amounts of exergy. That is the cost
balance and the fuel and product rules in one form. The equations have one solution exactly when every place leads to a
product, so a singular system is found, and named, by following the routes.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from thermoecon.costing.exergy.network import OUTSIDE, Readings
from thermoecon.costing.exergy.parts import PARTS
from thermoecon.costing.exergy.roles import DISPOSAL, DISSIPATIVE, PRODUCTIVE, Roles
from thermoecon.solvers_config.compiling.evaluator import Array

RULES = ("local", "origin", "destruction", "products")
Rule = str | tuple[tuple[int, float], ...]
"""One of `RULES`, or units' numbers with their shares."""


class Place(NamedTuple):
    """Where cost gathers: a "flow", a "group", a "unit" or a "product", or a step back towards an origin."""

    kind: str
    number: int


Route = tuple[Place, int]
"""A next place, and the position in `Routes.amounts` of the amount by which it shares."""


class Routes:
    """The routes out of each place. They hold for as long as no exergy changes its sign."""

    def __init__(self, roles: Roles, readings: Readings, waste: Rule, dissipation: Rule) -> None:
        self._roles, self._groups = roles, roles.groups
        self._rules = {DISPOSAL: waste, DISSIPATIVE: dissipation}
        given = [share for rule in (waste, dissipation) if not isinstance(rule, str) for _, share in rule]
        self._constants = [1.0, *given]
        self._net, self._destruction, self._one = np.cumsum([len(part) for part in readings[:3]]).tolist()
        self._is_positive = (self.amounts(readings) > 0).tolist()

    def amounts(self, readings: Readings) -> Array:
        """The exergy of each flow and group, each unit's destruction, and the constants."""
        parts = np.abs(readings.flows), np.abs(readings.groups), np.maximum(readings.destruction, 0.0)
        return np.concatenate([*parts, self._constants])

    def out_of(self, place: Place) -> list[Route]:
        """Where every amount is zero, as in an idle unit, the next places share equally."""
        routes = list(getattr(self, f"_from_{place.kind}")(place.number))
        positive = [route for route in routes if self._is_positive[route[1]]]
        return positive or [(following, self._one) for following in dict(routes)]

    def _from_flow(self, flow: int) -> Iterator[Route]:
        if flow in self._roles.enters:
            yield Place("group", self._roles.enters[flow]), self._one
        elif flow in self._roles.products:
            yield Place("product", flow), self._one

    def _from_product(self, flow: int) -> Iterable[Route]:
        return ()

    def _from_group(self, number: int) -> Iterator[Route]:
        """What leaves a group has one unit cost. In a fuel that is the inlets', and the unit pays for the rest."""
        group, unit = self._groups[number], Place("unit", self._groups[number].unit)
        costed = self._costed(number)
        if group.role == "fuel":
            yield unit, self._net + number
            yield from ((unit, flow) for flow in group.leaving if flow not in costed)
            costed = [flow for flow in costed if self._is_positive[flow]]
        elif not costed:
            yield unit, self._one
        yield from ((Place("flow", flow), flow) for flow in costed)

    def _from_unit(self, unit: int) -> Iterable[Route]:
        """All of a unit's products have one unit cost. Without any, a rule says who pays."""
        if products := [number for number in self._roles.groups_in(unit, "product") if self._costed(number)]:
            return [(Place("group", number), self._net + number) for number in products]
        rule = self._rules[self._roles.unit_roles[unit]]
        if rule == "local":
            outlets, flows = self._roles.useful_outlets(unit), self._roles.network.flows
            # On mechanical exergy, the cost would go round a heat pump's circuit many times before it left.
            thermal = [flow for flow in outlets if flows[flow].part in PARTS["thermal"] and self._is_positive[flow]]
            carriers = [(Place("flow", flow), flow) for flow in thermal or outlets]
            return carriers or [(Place("unit", heir), flow) for heir, flow in self._roles.heirs[unit]]
        if rule == "origin":
            return self._from_origin_of_fuel(unit)
        if rule == "destruction":
            return [(Place("unit", each), self._destruction + each) for each in self._productive_equipment()]
        if isinstance(rule, str):
            return self._to_products()
        return [(Place("unit", each), self._one + self._constants.index(share)) for each, share in rule]

    def _from_origin_of_group(self, number: int) -> Iterator[Route]:
        """Exergy comes from the flows that entered and, in a product, from the unit that added to them."""
        group = self._groups[number]
        for flow in group.entering:
            yield Place("origin_of_flow", flow), flow
        if group.role != "fuel":
            is_maker = self._roles.unit_roles[group.unit] == PRODUCTIVE
            yield Place("unit" if is_maker else "origin_of_fuel", group.unit), self._net + number

    def _from_origin_of_flow(self, flow: int) -> Iterable[Route]:
        if self._roles.source[flow] == OUTSIDE:
            return self._to_products()
        return [(Place("origin_of_group", self._roles.leaves[flow]), self._one)]

    def _from_origin_of_fuel(self, unit: int) -> Iterable[Route]:
        fuels = [(Place("origin_of_group", each), self._net + each) for each in self._roles.groups_in(unit, "fuel")]
        return fuels or self._to_products()

    def _to_products(self) -> list[Route]:
        return [(Place("product", flow), flow) for flow in self._roles.products]

    def _productive_equipment(self) -> list[int]:
        productive = (unit for unit, role in enumerate(self._roles.unit_roles) if role == PRODUCTIVE)
        return [unit for unit in productive if self._roles.network.is_equipment(unit)]

    def _costed(self, number: int) -> list[int]:
        """The flows out of a group that carry cost. The others are wastes that are free."""
        roles, group = self._roles, self._groups[number]

        def is_paid_for_by_a_disposal(flow: int) -> bool:
            if (
                group.role == "loss"
                or roles.target[flow] == OUTSIDE
                or roles.unit_roles[roles.target[flow]] != DISPOSAL
            ):
                return False
            is_bought_power = roles.network.flows[flow].kind == "power" and roles.unit_roles[group.unit] == PRODUCTIVE
            return is_bought_power or self._rules[DISPOSAL] != "local"

        return [flow for flow in group.leaving if flow in roles.costed or is_paid_for_by_a_disposal(flow)]
