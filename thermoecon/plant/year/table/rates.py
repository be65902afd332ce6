"""Results and inputs that are rates, and the rows in which a plant is off."""

import re
from collections.abc import Callable, Mapping
from typing import Any

from thermoecon.errors import InputError
from thermoecon.plant.parts import Parts

_PER_HOUR = {"s": 3600.0, "min": 60.0, "h": 1.0, "hr": 1.0, "d": 1 / 24, "day": 1 / 24}


def amount_of(unit: str) -> tuple[str, float] | None:
    """For a rate, the unit of its sum over time and how many of that an hour gives. A yearly figure is no rate."""
    if re.fullmatch(r"[kMG]?W", unit):
        return f"{unit}h", 1.0
    amount, _, time = unit.rpartition("/")
    return (amount, _PER_HOUR[time]) if time in _PER_HOUR and amount not in ("", "1", "m", "km") else None


def weights_of(parts: Parts) -> dict[str, str]:
    """By result, the one that weights its average. An objective that is a cost per product needs no declaration."""
    weights, objective = dict(parts.values.weights), parts.design.objective
    if objective.goal is not None and objective.goal.kind == "generation_cost":
        weights.setdefault(objective.declared().name, objective.roles["product"])
    return weights


def is_true_of(test: Callable[[Mapping[str, Any]], bool], inputs: Mapping[str, Any], label: str) -> bool:
    try:
        return bool(test(inputs))
    except Exception as error:
        raise InputError(f"The {label} raised {type(error).__name__}: {error}") from error


def why_off(parts: Parts, base: Mapping[str, Any], given: Mapping[str, Any], *, by_flows: bool = True) -> str | None:
    """By the plant's own rules, or because a flow that it cannot do without is zero, or because all its flows are."""
    values = parts.values
    entries = {name: values.input(name) for name in given if name not in values.options}
    outside = [name for name, entry in entries.items() if given[name] not in entry.range]
    if any(given[name] < 0 for name in outside):  # a fault in the data, and not a night
        return None
    inputs = {**base, **given}
    for reason, test in values.off_rules.items():
        if is_true_of(test, inputs, f"off_when test for {reason!r}"):
            return reason
    if not by_flows:
        return None
    stopped = [name for name in outside if given[name] == 0 and amount_of(entries[name].unit)]
    flows = [name for name, entry in parts.operation.conditions.items() if amount_of(entry.unit)]
    if not stopped and all(inputs[name] == 0 for name in flows):
        stopped = [name for name in flows if base[name] != 0]
    return f"{stopped[0]} is zero" if stopped else None
