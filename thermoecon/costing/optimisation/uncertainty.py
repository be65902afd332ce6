"""The objective's standard deviation from those of the parameters, as part of the model that is optimised.

sigma is the root sum of squares of (total derivative x standard deviation). Its own slopes need second derivatives,
so the adjoint equations, which give all the first ones at once, are added to the physics.
"""

from collections.abc import Mapping
from dataclasses import replace

import casadi as ca
import numpy as np
import pandas as pd
from pyomo.core import Constraint, Var, value
from pyomo.core.base.constraint import ConstraintData

from thermoecon._types import Expr
from thermoecon.costing.optimisation.design_space import DesignPoint, DesignSpace, detached
from thermoecon.errors import InputError
from thermoecon.solvers_config.compiling.contents import Contents
from thermoecon.solvers_config.compiling.evaluator import Array, Evaluator, pick

_FLAT = 1e-3
"""The elasticity below which sigma is rounded off: it has a corner at zero, and the best design may lie there.

The rounding falls with the fourth power, to a few parts in 1e9 of sigma at an elasticity of 0.1.
"""


class UncertainSpace(DesignSpace):
    """A design space whose goal allows for independent, uncertain parameters, each with its standard deviation."""

    def __init__(self, contents: Contents, certain: DesignSpace, deviations: Mapping[str, tuple[Expr, Expr]]) -> None:
        self._certain, self._deviations = certain, dict(deviations)
        point = certain.here()
        self._problem = point.case.problem
        # Both kinds of unknown are scaled to elasticities, which are of order one.
        size = abs(certain.goal.expected(point.terms)) or 1.0
        self._adjoint_sizes = size / point.row_sizes[point.physics]
        self._slope_sizes = np.array([size / (abs(value(each)) or 1.0) for each, _ in deviations.values()])
        labels = [f"the weight of {certain.row_name(row).replace('.', ' ')}" for row in point.physics]
        labels += [f"the slope along {name}" for name in deviations]
        self._unknowns = [detached(Var(name=label, initialize=0.0)) for label in labels]
        self._placeholders = [detached(Constraint(expr=each == 0, name=each.name)) for each in self._unknowns]
        self._slopes = self._unknowns[len(point.physics) :]
        scales = [
            scale * each for scale, (_, each) in zip(self._slope_sizes.tolist(), deviations.values(), strict=True)
        ]
        variance = sum((slope * scale) ** 2 for slope, scale in zip(self._slopes, scales, strict=True))
        if certain.goal.sigma is not None:
            variance += certain.goal.sigma**2
        floor = _FLAT**2 * sum(scale**2 for scale in scales) + (1e-12 * size) ** 2
        goal = replace(certain.goal, sigma=(variance**2 + floor**2) ** 0.25)
        super().__init__(contents, certain.design, goal, certain.restrictions, certain.coordinates, certain.bounds)
        self._state_adjoint_equations(point)

    def matches(self, contents: Contents) -> bool:
        return self._certain.matches(contents) and self._certain.here().case.problem is self._problem

    def here(self) -> DesignPoint:
        point = self._certain.here()
        point.store_stand_ins()
        gradient = self._gradient(point.case.values, np.zeros(len(point.physics)))
        adjoints = point.factors.solve_transposed(gradient[: len(point.states)]) / self._adjoint_sizes
        slopes = self._gradient(point.case.values, adjoints)[len(point.states) :] / self._slope_sizes
        for unknown, number in zip(self._unknowns, [*adjoints.tolist(), *slopes.tolist()], strict=True):
            unknown.set_value(number)
        return super().here()

    def contributions(self, point: DesignPoint) -> pd.DataFrame:
        slopes = self._slopes_at(point) * self._slope_sizes + 0.0
        deviations = np.array([value(deviation) for _, deviation in self._deviations.values()])
        shares = (slopes * deviations / point.terms["sigma"]) ** 2
        columns = {"standard_deviation": deviations, "slope": slopes, "variance_share": shares}
        return pd.DataFrame(columns, index=list(self._deviations))

    def caveats(self, point: DesignPoint) -> list[str]:
        if np.abs(self._slopes_at(point)).max() > 10 * _FLAT:
            return []
        return [
            "Here the objective has next to no slope along the uncertain parameters. Sigma comes from slopes, so it "
            "leaves out their second-order effect, which is now the larger."
        ]

    def _slopes_at(self, point: DesignPoint) -> Array:
        return point.case.values[[self.graph.index[id(slope)] for slope in self._slopes]]

    def _rows(self, contents: Contents) -> list[ConstraintData]:
        return [*super()._rows(contents), *self._certain.definitions, *self._placeholders]

    def _state_adjoint_equations(self, point: DesignPoint) -> None:
        """Put them in the placeholders' rows. They are derived on the compiled graph, where that is one sweep."""
        source, graph, count = self._certain.graph, self.graph, len(point.physics)
        states = self._problem.free[point.states].tolist()
        places = states + [self._place_of(name, each, states) for name, (each, _) in self._deviations.items()]
        adjoints = ca.SX.sym("adjoint", count)
        residuals = pick(source.rows, point.physics) - pick(source.limits, point.physics)
        lagrangian = self._certain.expected_objective() - ca.dot(adjoints * self._adjoint_sizes, residuals)
        gradient = pick(ca.densify(ca.gradient(lagrangian, source.symbols)), places)
        self._gradient = Evaluator([source.symbols, adjoints], gradient)

        def symbols_of(leaves: list[Expr]) -> ca.SX:
            return pick(graph.symbols, [graph.index[id(leaf)] for leaf in leaves])

        shared = symbols_of([*source.variables, *source.parameters])
        rows = self._gradient.function(shared, symbols_of(self._unknowns[:count]))
        rows -= ca.vertcat(ca.SX(count, 1), symbols_of(self._slopes) * self._slope_sizes)
        graph.restate_last_rows(rows)
        graph.row_widths[-len(self._slopes) :] = count

    def _place_of(self, name: str, parameter: Expr, states: list[int]) -> int:
        place = self._certain.graph.index.get(id(parameter))
        if place is None:
            raise InputError(f"{name} is in no equation, cost or product, so its uncertainty has no effect. Drop it.")
        if place in states:
            raise InputError(f"{name} is solved for, so it has no standard deviation of its own. Name a given value.")
        return place
