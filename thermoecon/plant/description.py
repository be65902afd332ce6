"""What a plant takes and gives, without solving it."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from thermoecon.plant.options import Option
    from thermoecon.plant.plant import Plant


@dataclass(frozen=True)
class Description:
    plant: str
    text: str
    inputs: dict[str, dict[str, Any]]
    """By name: default, unit, allowed, design and description."""
    results: dict[str, dict[str, Any]]
    """By name: unit and description."""
    coordinates: list[str]


def description_of(plant: "Plant") -> Description:
    from thermoecon.plant.parts import parts_of  # the command line imports this module on its way to --help

    values, problem = parts_of(plant).values, parts_of(plant).design
    entries = {
        name: (value, option.unit, _allowed(value, option), option.description)
        for name, (value, option) in values.options.items()
    }
    entries |= {
        name: (each.value, each.unit, str(each.range), each.description) for name, each in values.shown_inputs().items()
    }
    inputs = {
        name: {"default": value, "unit": unit, "allowed": allowed, "design": name in values.design, "description": text}
        for name, (value, unit, allowed, text) in entries.items()
    }
    results = {name: {"unit": unit, "description": text} for name, (unit, text) in problem.result_labels().items()}
    return Description(values.title, values.description, inputs, results, list(problem.coordinates))


def _allowed(default: object, option: "Option") -> str:
    return "any text" if isinstance(default, str) and not option.choices else option.allowed
