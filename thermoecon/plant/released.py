"""Names that copies of release 0.1's built-in plants import. New plants need neither."""

from collections.abc import Iterable, Mapping
from typing import Any

from thermoecon.plant.plant import Plant

JointProductPlant = Plant


class SelfDesigningPlant(Plant):
    """A `Plant` after `design_itself`, with the private members that the storage plant used."""

    def __init__(self, name: str = "plant", **settings: Any) -> None:
        super().__init__(name, **settings)
        self._inputs, self._design = self._parts.values.inputs, self._parts.values.design
        self.design_itself(self._start)

    def _start(self, free: list[str], _: Mapping[str, float | str]) -> dict[str, float]:
        return self._usual_design(free)

    def _usual_design(self, names: Iterable[str]) -> dict[str, float]:
        declared = self._parts.values.as_declared
        return {name: declared[name] for name in names if name in declared}
