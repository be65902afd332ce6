"""The arguments of a `build` function, which shape a plant before it exists."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from thermoecon._messages import listing, unknown_name
from thermoecon.errors import InputError

if TYPE_CHECKING:
    from thermoecon.properties.measures import Range


@dataclass(frozen=True)
class Option:
    """Describes an argument of a `build` function: `effects: Annotated[int, Option("Effects", at_least=3)] = 12`."""

    description: str = ""
    unit: str = ""
    above: float | None = None
    at_least: float | None = None
    below: float | None = None
    at_most: float | None = None
    choices: tuple[str, ...] = ()

    @property
    def allowed(self) -> str:
        return listing(self.choices, conjunction="or") or str(self._range())

    def _range(self) -> "Range":
        from thermoecon.properties.measures import Range

        return Range.of(self.above, self.at_least, self.below, self.at_most)

    def checked(self, name: str, given: Any, kind: type) -> Any:
        from thermoecon.properties.measures import Measure

        if kind in (bool, str):
            word = str(given).lower() if kind is bool else str(given)
            if self.choices and word not in self.choices:
                raise unknown_name(name, given, self.choices)
            return word == "true" if kind is bool else word
        number = self._range().check(name, Measure(self.unit).number(name, given), self.unit)
        if kind is int and number != round(number):
            raise InputError(f"{name} is {number:g}, but must be a whole number.")
        return kind(number)
