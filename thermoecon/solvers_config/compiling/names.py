"""Calling a model's components by the names their user knows."""

from collections.abc import Iterable
from functools import cached_property

from pyomo.core.base.block import BlockData
from pyomo.core.base.component import ComponentData


class Names:
    """Pyomo's names, except where a block offers better ones through a `user_names()` method.

    That method returns (component, name) pairs for the quantities that a user would specify, likeliest first.
    """

    def __init__(self, blocks: Iterable[BlockData] = ()) -> None:
        self._blocks = blocks

    @cached_property
    def _offered(self) -> dict[int, str]:
        offered: dict[int, str] = {}
        for block in self._blocks:
            if hasattr(type(block), "user_names"):
                for component, name in block.user_names():
                    offered.setdefault(id(component), name)
        return offered

    def __call__(self, component: ComponentData) -> str:
        return self._offered.get(id(component)) or component.name

    def familiar(self, components: Iterable[ComponentData]) -> list[ComponentData]:
        """Those components that a user would specify, likeliest first, or all of them if there is none."""
        by_id = {id(component): component for component in components}
        return [by_id[key] for key in self._offered if key in by_id] or list(by_id.values())
