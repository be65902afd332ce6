"""Capital cost laws, for `unit.set_cost`. Any function of the unit is one."""

from dataclasses import dataclass
from operator import attrgetter
from typing import TYPE_CHECKING

from thermoecon._types import Expr
from thermoecon.errors import InputError
from thermoecon.properties.measures import Measure, Range

if TYPE_CHECKING:
    from thermoecon.unit_models.unit import Magnitudes


@dataclass(frozen=True)
class PowerLaw:
    """cost x (size / reference_size) ** exponent, where `size` names a quantity: "power", "ua", "inlet.mass_flow"."""

    size: str
    cost: float
    reference_size: float = 1.0
    exponent: float = 0.6

    def __post_init__(self) -> None:
        for name in ("cost", "reference_size", "exponent"):
            if isinstance(given := getattr(self, name), str):
                raise InputError(
                    f"{name} is {given!r}, but a cost law takes plain numbers: money in the plant's currency, and a "
                    "size in its quantity's own unit (kW, kW/K, kg/s, kPa, K)."
                )
            Range.of(above=0).check(name, Measure().number(name, given))

    def __call__(self, unit: "Magnitudes") -> Expr:
        return self.cost * (attrgetter(self.size)(unit) / self.reference_size) ** self.exponent
