"""A plant by name with the settings of a run: plain data, so that it can be sent to another process."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from thermoecon.flowsheets.catalogue import load_plant

if TYPE_CHECKING:
    from thermoecon.flowsheets.plant import Plant


@dataclass(frozen=True)
class Job:
    plant: str
    inputs: dict[str, float | str] = field(default_factory=dict)
    holds: dict[str, float | str | None] = field(default_factory=dict)
    optimize: bool = False
    time_limit: float | None = None

    def build(self) -> "Plant":
        plant = load_plant(self.plant, **self.inputs)
        for name, value in self.holds.items():
            plant.hold(name, value)
        return plant
