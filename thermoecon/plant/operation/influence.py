"""How each specification of a solved plant moves each of its variables, to first order."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import ComponentData
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.base.var import VarData
from pyomo.core.expr.visitor import identify_variables

from thermoecon.plant.wiring.kinds import Kind, has_default, kind_of, label_of, scale_of
from thermoecon.plant.wiring.linearised import Linearised
from thermoecon.properties.quantity import tie_of
from thermoecon.solvers_config.compiling.contents import contents_of
from thermoecon.solvers_config.compiling.evaluator import Array
from thermoecon.solvers_config.solving import graph_of
from thermoecon.unit_models.unit import Unit

NEGLIGIBLE = 1e-7
"""An effect, of one large change in terms of another, that rounding or a smoothed corner can explain."""
WEAK = 1e-4
"""A specification that no block lists must move a size by more than this, to be taken for what chose it."""
STRONG = 0.02
"""And by more than this, if it was written far from the size."""


@dataclass(frozen=True, eq=False)
class Setting:
    """One specification: a fixed variable, a variable that is tied to an expression, or an equation of the user's."""

    item: VarData | ConstraintData
    """What is unfixed or deactivated to release it."""
    variable: VarData | None
    column: int

    @property
    def kind(self) -> Kind:
        return Kind.OTHER if self.variable is None else kind_of(self.variable)

    @property
    def label(self) -> str:
        return str(self.item.name) if self.variable is None else label_of(self.variable)

    @property
    def is_parameter(self) -> bool:
        """Whether it describes a block and not a duty, as an efficiency or a pressure loss does."""
        return self.variable is not None and (has_default(self.variable) or self.kind is Kind.OTHER)

    @property
    def variables(self) -> list[VarData]:
        return list(identify_variables(self.item.body)) if self.variable is None else [self.variable]


class Influence:
    """The settings of a plant that is solved at its design point, and their effects. The model is not changed."""

    def __init__(self, plant: BlockData, also: list[ConstraintData]) -> None:
        """`also` are equations that count as settings although they belong to a unit."""
        graph = graph_of(plant, replace(contents_of(plant), objectives=[]))
        self._index, linear = graph.index, Linearised.of(graph)
        values = graph.read_values()
        row_of = {id(graph.constraints[row]): row for row in linear.equations(values).tolist()}
        fixed = [each for each in graph.variables if each.fixed]
        ties = [(tie, each) for each in graph.variables if id(tie := tie_of(each)) in row_of]
        written = {id(each): each for each in (*_written_equations(plant, graph.constraints), *also)}
        written = {key: each for key, each in written.items() if key in row_of}
        for tie, _ in ties:
            written.pop(id(tie), None)
        pairs = [*zip(fixed, fixed, strict=True), *ties, *((each, None) for each in written.values())]
        self.settings = [Setting(item, variable, column) for column, (item, variable) in enumerate(pairs)]
        self._by_id = {id(key): each for each in self.settings for key in (each.item, each.variable) if key is not None}
        equations = self.settings[len(fixed) :]
        self._slopes = linear.slopes(
            values,
            [(self._index[id(each)], scale_of(each)) for each in fixed],
            [(row_of[id(each.item)], None if each.variable is None else scale_of(each.variable)) for each in equations],
        )

    @property
    def is_known(self) -> bool:
        """False where the equations are not square, or are singular at the design point."""
        return self._slopes is not None

    def setting(self, item: ComponentData) -> Setting | None:
        return self._by_id.get(id(item))

    def on(self, variable: VarData, scale: float | None = None) -> Array:
        """The effect of each setting, where both changes are measured against ones that are large."""
        place = self._index.get(id(variable))
        if place is None or self._slopes is None:
            return np.zeros(len(self.settings))
        return self._slopes[place] / (scale or scale_of(variable))

    def causes(self, variable: VarData, least: float = NEGLIGIBLE) -> list[Setting]:
        """The settings, other than parameters, that move a variable."""
        moving = (self.settings[column] for column in np.flatnonzero(np.abs(self.on(variable)) > least))
        return [each for each in moving if not each.is_parameter]


def unit_of(component: ComponentData) -> Unit | None:
    block = component.parent_block()
    while block is not None and not isinstance(block, Unit):
        block = block.parent_block()
    return block


def _written_equations(plant: BlockData, constraints: list[ConstraintData]) -> Iterator[ConstraintData]:
    """Those that the user added to the plant itself."""
    return (each for each in constraints if each.parent_block() is plant and each is not plant.power_balance)
