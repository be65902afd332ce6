"""The limits of a design as a reader wants them: each named once, and none of a part that the design does without."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
from pyomo.core.base.component import ComponentData
from pyomo.core.base.var import VarData

from thermoecon.costing.optimisation.design_space import NEGLIGIBLE, DesignPoint
from thermoecon.costing.optimisation.restrictions import ActiveSet
from thermoecon.solvers_config.backends.run import Outcome


@dataclass(frozen=True)
class Dropped:
    """The parts of a model that a design shrinks to nothing."""

    kinds: dict[str, str] = field(default_factory=dict)
    """By name, what each is in words."""
    explains: Callable[[ComponentData], bool] = lambda _: False
    """Whether a variable is on its bound, or a constraint is reached, only because of that."""


FindDropped = Callable[[DesignPoint, Sequence[VarData]], Dropped]
"""Given a design and its variables that are on a lower bound of zero."""


@dataclass(frozen=True)
class Limits:
    point: DesignPoint
    active: ActiveSet
    dropped: Dropped

    @classmethod
    def at(cls, point: DesignPoint, active: ActiveSet, find_dropped: FindDropped | None = None) -> "Limits":
        case, columns = point.case, active.columns
        at_zero = columns[(case.lower[columns] == 0) & (case.start[columns] < case.upper[columns] / 2)]
        emptied = [case.problem.variables[column] for column in at_zero]
        return cls(point, active, find_dropped(point, emptied) if find_dropped and emptied else Dropped())

    def hidden(self) -> set[str]:
        """The names of the limits that the dropped parts explain. A listed constraint is the user's, and stays."""
        point, active = self.point, self.active
        components = [point.space.graph.constraints[row] for row in active.rows]
        components += [point.case.problem.variables[column] for column in active.columns]
        named = zip(active.names, components, strict=True)
        return {name for name, each in named if self.dropped.explains(each)} - point.space.restrictions.keys()

    def bounds_reached(self, optimum: Outcome) -> tuple[str, ...]:
        """The bounds that hold an optimum back. Of several that say the same, a design variable's is named first."""
        active, sizes, hidden = self.active, self.point.design_sizes, self.hidden()
        slopes = active.slopes * sizes
        effects = np.abs(active.duals_in(optimum)[:, None] * slopes).max(axis=1, initial=0.0)
        directions = slopes / np.linalg.norm(slopes, axis=1, keepdims=True).clip(1e-300)
        first = len(active.rows)
        is_design = np.isin(active.columns, self.point.columns)
        named = [number for number, name in enumerate(active.names) if name in hidden]
        for number in first + np.argsort(~is_design, kind="stable"):
            alike = np.abs(directions @ directions[number]) > 1 - 1e-9
            if effects[first:][alike[first:]].sum() > NEGLIGIBLE * abs(self.point.objective) and not alike[named].any():
                named.append(number)
        return tuple(active.names[number] for number in sorted(named) if active.names[number] not in hidden)
