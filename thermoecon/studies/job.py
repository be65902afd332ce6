"""A plant by name with the settings of a run: plain data, so that it can be sent to another process."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from thermoecon.errors import InputError
from thermoecon.flowsheets.catalogue import load_plant

if TYPE_CHECKING:
    from thermoecon.plant.plant import Plant


@dataclass(frozen=True)
class Method:
    """Changes to what the plant itself declares as its objective, and to how that is analysed."""

    per: str | None = None
    prices: dict[str, str] = field(default_factory=dict)
    standalone: dict[str, str] = field(default_factory=dict)
    """By product, the single-product plant whose generation cost it is credited at."""
    deviations: dict[str, str] = field(default_factory=dict)
    sigma: str | None = None
    confidence: str | None = None
    metric: str | None = None
    sensitivity: tuple[str, ...] = ()
    demand: str | None = None
    size_by: str | None = None

    def apply(self, plant: "Plant") -> None:
        from thermoecon.plant.parts import parts_of

        if self == Method():
            return
        parts = parts_of(plant)
        parts.design.require_goal()
        parts.design.objective.amend(self.per, self.metric)
        if self.demand or self.size_by:
            plant.size_by(self.size_by or parts.design.sizing_flow, demand=self.demand or parts.design.costed_demand)
        for product in self.prices.keys() & self.standalone.keys():
            raise InputError(f"{product} has both a --price and a --standalone plant. Give one.")
        for product, price in self.prices.items():
            plant.sell(product, price)
        for product, name in self.standalone.items():
            if parts.design.objective.main_product in (None, product):
                raise InputError(
                    f"--standalone credits {product}, so another product must be costed. Name it with --per."
                )
            plant.sell(product, load_plant(name))
        if self.deviations or self.sigma is not None:
            plant.set_uncertainty(self.deviations, sigma=self.sigma, confidence=self.confidence or 0.95)
        elif self.confidence is not None:
            raise InputError("--confidence needs something uncertain. Add --uncertain NAME=DEVIATION or --sigma.")


@dataclass(frozen=True)
class Job:
    plant: str
    inputs: dict[str, float | str] = field(default_factory=dict)
    holds: dict[str, float | str | None] = field(default_factory=dict)
    optimize: bool = False
    time_limit: float | None = None
    method: Method = field(default_factory=Method)

    def build(self) -> "Plant":
        if self.method.sensitivity and not self.optimize:
            raise InputError("--sensitivity says how the best design moves. Add --optimize.")
        plant = load_plant(self.plant, **self.inputs)
        self.method.apply(plant)
        for name, value in self.holds.items():
            plant.hold(name, value)
        if self.method.sensitivity:
            plant.follow(*self.method.sensitivity)
        return plant
