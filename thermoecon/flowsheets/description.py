"""What a plant takes and gives, without solving it."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Description:
    plant: str
    text: str
    inputs: dict[str, dict[str, Any]]
    """By name: default, unit, allowed, design and description."""
    results: dict[str, dict[str, Any]]
    """By name: unit and description."""
    coordinates: list[str]


def description_of(plant: Any) -> Description:
    entries = {
        name: (value, option.unit, option.allowed, option.description)
        for name, (value, option) in plant._options.items()
    }
    entries |= {
        name: (each.value, each.unit, str(each.range), each.description) for name, each in plant._shown_inputs().items()
    }
    inputs = {
        name: {"default": value, "unit": unit, "allowed": allowed, "design": name in plant._design, "description": text}
        for name, (value, unit, allowed, text) in entries.items()
    }
    results = {name: {"unit": unit, "description": text} for name, (unit, text) in plant._result_labels().items()}
    return Description(plant._title, plant._description, inputs, results, list(plant._coordinates))
