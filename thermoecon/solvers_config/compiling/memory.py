"""What is derived from a model's structure, kept for as long as that stays the same."""

from collections.abc import Callable, Hashable
from typing import TypeVar

from pyomo.core.base.block import BlockData

from thermoecon.solvers_config.compiling.contents import cache_of

T = TypeVar("T")


class Memory:
    """A plant empties it whenever a component or a declaration is added. A copy of the model starts with none."""

    def __init__(self, block: BlockData) -> None:
        self._block = block

    def recall(self, key: Hashable, make: Callable[[], T]) -> T:
        kept = cache_of(self._block).setdefault("memory", {})
        if key not in kept:
            kept[key] = make()
        return kept[key]

    def forget(self) -> None:
        cache_of(self._block).pop("memory", None)
