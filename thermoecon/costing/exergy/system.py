"""The routes of cost as a sparse linear system, and its solution."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order
from scipy.sparse.linalg import SuperLU, splu

from thermoecon._messages import listing
from thermoecon.costing.exergy.network import OUTSIDE, Network, Readings
from thermoecon.costing.exergy.roles import Roles
from thermoecon.costing.exergy.routes import Place, Routes, Rule
from thermoecon.errors import InputError
from thermoecon.solvers_config.compiling.evaluator import Array, Indices, Mask

EXERGY, MONEY = 0, 1
"""The columns of costs: kW of the plant's resources, and money per hour."""
_ROUNDING = 1e-13
_MARK_A_PRODUCT = "Mark what it is for with Sink(useful=True), or with useful=[port] for heat"


class Origin(NamedTuple):
    """Where cost comes into the plant: a "resource", a unit's "capital", or a "fee" on any other flow."""

    kind: str
    name: str


class Costs(NamedTuple):
    """Costs by origin, flow and product, each with the columns EXERGY and MONEY."""

    origins: Array
    flows: Array
    products: Array
    factors: SuperLU


class CostSystem:
    """The cost equations of a network, for all operating points at which the exergies have the same signs."""

    def __init__(self, network: Network, readings: Readings, waste: Rule, dissipation: Rule) -> None:
        self.network, self.roles = network, Roles(network, readings)
        if not readings.flows[self.roles.products].any():
            raise InputError(f"The plant delivers no exergy, so there is nothing to cost. {_MARK_A_PRODUCT}.")
        self._routes = Routes(self.roles, readings, waste, dissipation)
        self._resources = np.array(self.roles.resources, dtype=np.intp)
        self.origins, entries, self._purchase_origins = self._find_origins()

        places = [Place("flow", flow) for flow in range(len(network.flows))]
        places += [Place("unit", unit) for unit in range(len(network.names))]
        places += [Place("product", flow) for flow in self.roles.products]
        self._product_rows = np.arange(len(places) - len(self.roles.products), len(places))
        self._places, senders, receivers, amounts = self._follow(places)
        self._entry_rows = np.array([places.index(entry) for entry in entries], dtype=np.intp)
        self._is_stranded = self._stranded(senders, receivers)
        # Cost stops at the first stranded place, so a loop that nothing enters leaves the system regular.
        kept = ~self._is_stranded[senders]
        self._senders, self._amounts = senders[kept], amounts[kept]
        self._lay_out(self._senders, receivers[kept])

    def solve(self, readings: Readings) -> Costs:
        size, matrix = len(self._places), self._matrix
        amounts = self._routes.amounts(readings)[self._amounts]
        shares = amounts / np.bincount(self._senders, amounts, size)[self._senders]
        matrix.data = np.bincount(self._slots, np.concatenate([np.ones(size), -shares]), matrix.nnz)
        factors = splu(matrix)
        origins = self._origin_costs(readings)
        costs = factors.solve(np.transpose([np.bincount(self._entry_rows, column, size) for column in origins.T]))
        costs[np.abs(costs) <= _ROUNDING * np.abs(origins).sum(axis=0)] = 0.0
        if (stranded := self._is_stranded & costs.any(axis=1)).any():
            raise self._singular(stranded)
        return Costs(origins, costs[: len(self.network.flows)], costs[self._product_rows], factors)

    def destinations(self, costs: Costs) -> Array:
        """The fraction of each origin's cost (rows) that ends in each product (columns)."""
        ends = np.zeros((len(self._places), len(self._product_rows)))
        ends[self._product_rows, np.arange(ends.shape[1])] = 1.0
        return costs.factors.solve(ends, "T")[self._entry_rows]

    def fees(self, readings: Readings) -> Array:
        """What each unit pays per hour on flows that are not resources."""
        fees = np.zeros(len(self.network.names))
        for purchase, rate in zip(self.network.purchases, readings.purchases, strict=True):
            if self.roles.source[purchase.flow] != OUTSIDE:
                fees[purchase.payer] += rate
        return fees

    def _find_origins(self) -> tuple[list[Origin], list[Place], Indices]:
        """The origins (resources, capital, fees), the place at which each enters, and the origin of each purchase."""
        network, resources = self.network, self.roles.resources
        origins = [Origin("resource", network.flows[flow].name) for flow in resources]
        origins += [Origin("capital", name) for name in network.names]
        entries = [Place("flow", flow) for flow in resources] + [Place("unit", i) for i in range(len(network.names))]
        purchase_origins = []
        for purchase in network.purchases:
            if purchase.flow in resources:
                purchase_origins.append(resources.index(purchase.flow))
            else:
                purchase_origins.append(len(origins))
                origins.append(Origin("fee", purchase.name))
                entries.append(Place("unit", purchase.payer))
        return origins, entries, np.array(purchase_origins, dtype=np.intp)

    def _origin_costs(self, readings: Readings) -> Array:
        costs, first_unit = np.zeros((len(self.origins), 2)), len(self._resources)
        costs[:first_unit, EXERGY] = np.abs(readings.flows[self._resources])
        costs[first_unit : first_unit + len(readings.capital), MONEY] = readings.capital
        costs[:, MONEY] += np.bincount(self._purchase_origins, readings.purchases, len(costs))
        return costs

    def _follow(self, starts: list[Place]) -> tuple[list[Place], Indices, Indices, Indices]:
        """All the places that these lead to, and the sender, receiver and amount of every route."""
        places, rows = list(starts), {place: row for row, place in enumerate(starts)}
        routes = []
        for sender, place in enumerate(places):
            for following, amount in self._routes.out_of(place):
                if following not in rows:
                    rows[following] = len(places)
                    places.append(following)
                routes.append((sender, rows[following], amount))
        senders, receivers, amounts = np.array(routes, dtype=np.intp).T
        return places, senders, receivers, amounts

    def _stranded(self, senders: Indices, receivers: Indices) -> Mask:
        """The places from which no route leads to a product."""
        size = len(self._places)
        upstream = sparse.csr_array((np.ones(len(senders)), (receivers, senders)), shape=(size, size))
        is_stranded = np.ones(size, dtype=bool)
        for row in self._product_rows:
            is_stranded[breadth_first_order(upstream, row, return_predecessors=False)] = False
        return is_stranded

    def _lay_out(self, senders: Indices, receivers: Indices) -> None:
        """Fix the matrix's pattern, and the slot in it of each diagonal entry and each route."""
        size = len(self._places)
        diagonal = np.arange(size) * (size + 1)
        cells, self._slots = np.unique(np.concatenate([diagonal, senders * size + receivers]), return_inverse=True)
        self._matrix = sparse.csc_array((np.ones(len(cells)), (cells % size, cells // size)), shape=(size, size))

    def _singular(self, stranded: Mask) -> InputError:
        def unit_at(place: Place) -> int:
            if place.kind.endswith("flow"):
                return self.roles.target[place.number]
            return self.roles.groups[place.number].unit if place.kind.endswith("group") else place.number

        units = sorted({unit_at(self._places[row]) for row in np.flatnonzero(stranded)})
        return InputError(
            f"The cost equations are singular: the cost of {listing(self.network.names[unit] for unit in units)} "
            f"reaches no product of the plant. {_MARK_A_PRODUCT}, or charge it to the others with waste='products' "
            "and dissipation='products'."
        )
