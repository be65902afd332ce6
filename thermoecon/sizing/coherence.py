"""Each capacity's marginal value against its annual price."""

from math import isclose, nan

import pandas as pd

from thermoecon.sizing.choosing.polishing import STEP
from thermoecon.sizing.cogeneration.plant import Cogeneration, Design
from thermoecon.sizing.running.operation import Operation

_INDIFFERENCE = 0.01
"""A value within this share of the price asks for no change."""


def coherence_table(plant: Cogeneration, operation: Operation, best: Design) -> pd.DataFrame:
    """The two sides differ at a kink: where a capacity just covers a peak, its last kW has an infinite value."""
    design, rows = operation.ledger.design, {}
    extra_costs = operation.extra_costs(design.capacity)
    for name, capacity in design.capacity.items():
        price = _annual_price(plant, design, name)
        values = {step > 0: -cost / step + 0.0 for (each, step), cost in extra_costs.items() if each == name}
        more, less = values.get(True, nan), values.get(False, nan)
        offer = plant.with_turbines(design.turbines).with_offer(name, given=None).offers[name]
        least, most = offer.span()
        if _is_short(operation, name):
            verdict = "increase"
        elif offer.catalogue or (name == "gas_turbine" and not capacity):  # a kW more or less cannot be bought
            wanted = best.capacity[name]
            verdict = "keep" if isclose(wanted, capacity) else "increase" if wanted > capacity else "decrease"
        else:
            gains = {"keep": _INDIFFERENCE * price + 1e-4}
            gains["increase"] = more - price if capacity + STEP <= most or capacity > most else nan
            gains["decrease"] = price - less if capacity - STEP >= least or capacity < least else nan
            verdict = str(pd.Series(gains).idxmax())
        rows[f"{name}_capacity"] = (capacity, price, more, less, verdict, best.capacity[name])
    columns = ["capacity", "annual_price", "value_of_more", "value_of_less", "verdict", "best_capacity"]
    return pd.DataFrame(rows.values(), pd.Index(list(rows), name="variable"), columns)


def _annual_price(plant: Cogeneration, design: Design, name: str) -> float:
    """Of one more kW, with its share of the recovery boiler for a turbine. In a catalogue, of the average kW."""
    capacity, offer = design.capacity[name], plant.offers[name]
    if name == "gas_turbine" and not capacity:
        return nan
    low, high = (0.0, capacity) if offer.catalogue and capacity else (capacity, capacity + STEP)
    before, after = (sum(plant.investments(design.resized(**{name: each})).values()) for each in (low, high))
    return plant.annual_charge * (after - before) / (high - low)


def _is_short(operation: Operation, name: str) -> bool:
    service = {"boiler": "heat", "electric_chiller": "cooling"}.get(name)
    return service is not None and bool(operation.ledger.flows[f"unmet_{service}"].any())
