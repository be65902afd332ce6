"""A model seen from its design variables: its states follow the physics, which gives exact total derivatives."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import casadi as ca
import numpy as np
import pandas as pd
from pyomo.core import Constraint, Param, Var
from pyomo.core.base.component import ComponentData
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.base.var import VarData
from scipy import sparse

from thermoecon._messages import listing
from thermoecon._types import Expr
from thermoecon.costing.optimisation.corners import at_corners
from thermoecon.costing.optimisation.goal import Goal
from thermoecon.errors import InputError
from thermoecon.solvers_config.backends.minima import Minimum, with_inequalities
from thermoecon.solvers_config.backends.newton import Factors, Subsystem, iterate
from thermoecon.solvers_config.backends.run import Run
from thermoecon.solvers_config.compiling.contents import Contents
from thermoecon.solvers_config.compiling.evaluator import Array, Indices, MatrixEvaluator
from thermoecon.solvers_config.compiling.graph import Graph
from thermoecon.solvers_config.compiling.incidence import Incidence
from thermoecon.solvers_config.compiling.names import Names
from thermoecon.solvers_config.compiling.problem import Case

SOLVED = 1e-6
"""The relative error up to which an equation counts as met, and a limit as reached."""
NEGLIGIBLE = 1e-7
"""An elasticity below this cannot be told from a solver's tolerance."""
_FEW_VARIABLES = 30
"""With more design variables than this and fewer functions, adjoint solves are the cheaper way to slopes."""


def detached(component: ComponentData) -> ComponentData:
    """A working Pyomo component that belongs to no model, so that the user's is left as it was."""
    component.construct()
    return component


def narrowed(case: Case, columns: Indices, ranges: Sequence[tuple[float, float]]) -> Case:
    """The case with some of its variables kept within these ranges too."""
    lower, upper = case.lower.copy(), case.upper.copy()
    for column, (low, high) in zip(columns, ranges, strict=True):
        lower[column], upper[column] = max(lower[column], low), min(upper[column], high)
    return replace(case, lower=lower, upper=upper)


class DesignSpace:
    """The compiled model with a goal, and with named restrictions that are told apart from the physics."""

    def __init__(
        self,
        contents: Contents,
        design: Mapping[str, VarData],
        goal: Goal,
        restrictions: Mapping[str, ConstraintData],
        coordinates: Mapping[str, Expr],
        bounds: Mapping[str, tuple[float, float]] | None = None,
    ) -> None:
        self.design, self.goal = dict(design), goal
        self.restrictions, self.coordinates = dict(restrictions), dict(coordinates)
        self.bounds = dict(bounds or {})
        self.names = Names(contents.blocks)
        # Each term of the goal gets a variable of size one. A quotient of two long sums would have a dense Hessian.
        self._sizes = {name: detached(Param(name="its size", mutable=True, initialize=1.0)) for name in goal.terms}
        self._stand_ins = {name: detached(Var(name=f"the {name}", initialize=1.0)) for name in goal.terms}
        if goal.divides_by_product:
            self._stand_ins["product"].setlb(0.0)
        terms = {name: self._sizes[name] * self._stand_ins[name] for name in goal.terms}
        self.definitions = [
            detached(Constraint(expr=terms[name] - term == 0, name=f"the {name}")) for name, term in goal.terms.items()
        ]
        self._outputs = [goal.objective(terms), *goal.terms.values(), *coordinates.values(), *design.values()]
        minima = (each for each in contents.constraints if isinstance(each, Minimum))
        self._below = [detached(row) for minimum in minima for row in minimum.inequalities()]
        self.graph = Graph(self._rows(contents), self._outputs)

    def matches(self, contents: Contents) -> bool:
        return self.graph.matches(self._rows(contents), self._outputs)

    def _rows(self, contents: Contents) -> list[ConstraintData]:
        """The restrictions come first, so that restriction number i is row i."""
        listed = set(map(id, self.restrictions.values()))
        others = [constraint for constraint in contents.constraints if id(constraint) not in listed]
        return [*self.restrictions.values(), *self.definitions, *self._below, *others]

    def row_name(self, row: int) -> str:
        return list(self.restrictions)[row] if row < len(self.restrictions) else self.names(self.graph.constraints[row])

    def expected_objective(self) -> ca.SX:
        """The objective without its allowance for uncertainty, in the graph's symbols."""

        def symbol(leaf: Expr) -> ca.SX:
            return self.graph.symbols[self.graph.index[id(leaf)]]

        return self.goal.expected(
            {name: symbol(self._sizes[name]) * symbol(each) for name, each in self._stand_ins.items()}
        )

    def contributions(self, point: "DesignPoint") -> pd.DataFrame | None:
        """What each uncertain parameter adds to the objective's variance, in a space that has any."""
        return None

    def caveats(self, point: "DesignPoint") -> list[str]:
        """What a reader should know of how the objective was found at a point."""
        return []

    @cached_property
    def output_jacobian(self) -> MatrixEvaluator:
        """Slopes of the objective, the terms and the coordinates, with respect to every variable and parameter."""
        graph, count = self.graph, len(self._outputs) - len(self.design)
        return graph.slopes_at(
            graph.output_positions[:count],
            np.arange(len(graph.index)),
            lambda: ca.vertcat(*(ca.jacobian(graph.outputs[row], graph.symbols) for row in range(count))),
        )

    def here(self) -> "DesignPoint":
        """The point that the model holds."""
        graph = self.graph
        design = set(map(id, self.design.values()))
        is_free = np.array(
            [id(each) in design or not (each.fixed or each.is_integer()) for each in graph.variables], dtype=bool
        )
        values = graph.read_values()
        if missing := [self.names(graph.variables[i]) for i in np.flatnonzero(np.isnan(values[: len(is_free)]))]:
            raise InputError(f"The model holds no value for {listing(missing)}. Solve it first, with te.solve(model).")
        terms = graph.evaluate_outputs(values)[1:]
        for name, term in zip(self.goal.terms, terms.tolist(), strict=False):
            if not np.isfinite(term):
                raise InputError(f"The {name} is {term} at this point. Check the values that it is made from.")
            if name == "sigma" and term < 0:
                raise InputError(f"sigma is {term:g} at this point, but a standard deviation cannot be negative.")
            if name == "product" and self.goal.divides_by_product and term <= 0:
                raise InputError(
                    f"The product is {term:g}: a plant that consumes net power, or makes nothing, has no generation "
                    "cost. Analyse a design that has a positive product."
                )
        case = with_inequalities(Case.read(graph, self.names, self.goal.sign, is_free))
        columns = np.searchsorted(case.problem.free, [graph.index[id(each)] for each in self.design.values()])
        ranges = [self.bounds.get(name, (-np.inf, np.inf)) for name in self.design]
        point = DesignPoint(self, narrowed(case, columns, ranges), columns).renormalised()
        point.require_simulated()
        return at_corners(point)


@dataclass
class DesignPoint:
    """One design with its states. A `slope` here is a total derivative along the physics, by design variable."""

    space: DesignSpace
    case: Case
    columns: Indices
    """Where the design variables stand among the case's variables."""

    def moved_to(self, point: Array) -> "DesignPoint":
        moved = DesignPoint(self.space, self.case.starting_at(point), self.columns)
        moved.physics, moved.states = self.physics, self.states
        return moved

    def pinned(self, variable: int, value: float) -> "DesignPoint":
        """The same point, with both bounds of a design variable at a value."""
        lower, upper = self.case.lower.copy(), self.case.upper.copy()
        lower[self.columns[variable]] = upper[self.columns[variable]] = value
        return DesignPoint(self.space, replace(self.case, lower=lower, upper=upper), self.columns)

    def renormalised(self) -> "DesignPoint":
        """The same point, with the stand-in of each term of the goal exact and of size one again."""
        values, index = self.case.values.copy(), self.space.graph.index
        for name, term in self.terms.items():
            values[index[id(self.space._sizes[name])]] = abs(term) or 1.0
            values[index[id(self.space._stand_ins[name])]] = np.sign(term)
        return DesignPoint(self.space, replace(self.case, values=values), self.columns)

    def store_stand_ins(self) -> None:
        """Give the stand-ins and their sizes the values of this point, for a space that is built on this one."""
        for leaf in (*self.space._sizes.values(), *self.space._stand_ins.values()):
            leaf.set_value(float(self.case.values[self.space.graph.index[id(leaf)]]))

    def simulated(self, run: Run) -> "DesignPoint | None":
        """The same design with its states solved, or None if Newton's method finds none."""
        converged, point, _ = iterate(self.case, self._system, self.case.start, run, 30)
        return self.moved_to(point) if converged else None

    @property
    def term_columns(self) -> Indices:
        """Where the stand-ins of the goal's terms stand among the case's variables."""
        places = [self.space.graph.index[id(each)] for each in self.space._stand_ins.values()]
        return np.searchsorted(self.case.problem.free, places)

    @property
    def design_values(self) -> Array:
        return self.case.start[self.columns]

    @cached_property
    def design_sizes(self) -> Array:
        """Each design variable's value, or where that is as good as zero, its range or one."""
        span = (self.case.upper - self.case.lower)[self.columns]
        usual = np.where((span > 0) & (span < 1), span, 1.0)
        return np.where(np.abs(self.design_values) > SOLVED * usual, np.abs(self.design_values), usual)

    @cached_property
    def _outputs(self) -> Array:
        return self.space.graph.evaluate_outputs(self.case.values)

    @cached_property
    def terms(self) -> dict[str, float]:
        return dict(zip(self.space.goal.terms, self._outputs[1:].tolist(), strict=False))

    @cached_property
    def objective(self) -> float:
        return float(self.space.goal.objective(self.terms))

    @property
    def coordinate_values(self) -> Array:
        return self._outputs[1 + len(self.space.goal.terms) :][: len(self.space.coordinates)]

    @cached_property
    def physics(self) -> Indices:
        return self.case.equations[self.case.equations >= len(self.space.restrictions)]

    @cached_property
    def states(self) -> Indices:
        return np.setdiff1d(np.arange(len(self.case.lower)), self.columns)

    @cached_property
    def row_sizes(self) -> Array:
        return self.case.row_sizes(self.case.start)

    @cached_property
    def row_values(self) -> Array:
        return self.space.graph.evaluate_rows(self.case.values)

    @cached_property
    def entries(self) -> Array:
        return self.case.problem.jacobian(self.case.values)

    @cached_property
    def gradient(self) -> Array:
        return self.case.problem.gradient(self.case.values)

    @cached_property
    def jacobian(self) -> Any:
        return self.case.problem.jacobian.assemble(self.entries)

    @cached_property
    def factors(self) -> Factors:
        """The one factorisation of d(physics)/d(states) that every total derivative uses."""
        factors = self._system.factorise(self.entries, self.case.start[self.states])
        if factors is None:
            raise self._singular()
        return factors

    def require_regular(self) -> None:
        """The factors must be sound. That costs as much as finding them, so a search asks only at its ends."""
        if self.factors.is_singular:
            raise self._singular()

    @property
    def _system(self) -> Subsystem:
        return Subsystem.of(self.case.problem, self.physics, self.states)

    def _singular(self) -> InputError:
        loose = self._system.loose_columns(self.entries, self.case.start[self.states])
        return InputError(
            f"At this point the equations do not determine {self._variable_names(loose)}: they are singular or have "
            "no slope. Remove a repeated equation, or analyse a point where no flow is zero."
        )

    @cached_property
    def moves(self) -> Array:
        """The slopes of all the case's variables."""
        moves = np.zeros((len(self.case.lower), len(self.columns)))
        moves[self.columns, np.arange(len(self.columns))] = 1.0
        pattern, coupling = self.case.problem.jacobian, np.zeros((len(self.case.row_lower), len(self.columns)))
        for place, column in enumerate(self.columns):
            entries = slice(*pattern.starts[column : column + 2])
            coupling[pattern.rows[entries], place] = self.entries[entries]
        moves[self.states] = -self.factors.solve(coupling[self.physics])
        return moves

    def slopes(self, partials: Any) -> Array:
        """Total derivatives of functions whose partial ones, by the case's variables, are the rows of a matrix."""
        if not partials.shape[0]:  # SciPy slices empty matrices slowly
            return np.zeros((0, len(self.columns)))
        if len(self.columns) <= max(partials.shape[0], _FEW_VARIABLES):
            return partials @ self.moves
        partials = partials.tocsc()
        adjoints = self.factors.solve_transposed(partials[:, self.states].T.toarray())
        return partials[:, self.columns].toarray() - (self.jacobian[self.physics][:, self.columns].T @ adjoints).T

    def variable_slopes(self, columns: Indices) -> Array:
        if len(self.columns) <= _FEW_VARIABLES:
            return self.moves[columns]
        return self.slopes(sparse.eye_array(len(self.case.lower), format="csr")[columns])

    def row_slopes(self, rows: Indices) -> Array:
        """Slopes of constraints, with what is only rounding set to zero."""
        if not len(rows):
            return np.zeros((0, len(self.columns)))
        is_few = len(self.columns) <= _FEW_VARIABLES
        slopes = (self.jacobian @ self.moves)[rows] if is_few else self.slopes(self.jacobian[rows])
        sizes = (np.abs(self.jacobian) @ np.abs(self.case.start))[rows]
        return np.where(np.abs(slopes) * self.design_sizes > 1e-11 * sizes[:, None], slopes, 0.0)

    @cached_property
    def output_partials(self) -> Any:
        return self.space.output_jacobian.matrix(self.case.values)

    @cached_property
    def output_slopes(self) -> Array:
        """Slopes of the objective, then of each term of the goal, then of each coordinate."""
        slopes = self.slopes(self.output_partials[:, self.case.problem.free])
        if not np.isfinite(slopes).all():
            raise InputError("The cost, the product or a coordinate has no slope at this point. Analyse a nearby one.")
        return slopes

    @property
    def term_slopes(self) -> dict[str, Array]:
        return dict(zip(self.space.goal.terms, self.output_slopes[1:], strict=False))

    def _variable_names(self, columns: Indices) -> str:
        names = self.space.names
        stand_ins = set(map(id, self.space._stand_ins.values()))
        variables = (self.case.problem.variables[column] for column in columns)
        return listing(map(names, names.familiar(each for each in variables if id(each) not in stand_ins)))

    def require_simulated(self) -> None:
        """The physics must determine the states from the design, and hold at this point."""
        is_regular = False
        if len(self.physics) == len(self.states):
            with suppress(InputError):
                is_regular = not self.factors.is_singular
        if not is_regular:
            self._require_square()
        errors = self.case.violations(self.case.start)[self.physics]
        if errors.max() > 10 * SOLVED:
            raise InputError(
                f"The point that the model holds does not satisfy {self.space.row_name(self.physics[errors.argmax()])}."
                " Solve the model first, with te.solve(model)."
            )
        if not is_regular:
            raise self._singular()

    def _require_square(self) -> None:
        incidence = Incidence.of(self.case.problem, self.physics, self.states)
        if len(incidence.surplus_rows):
            rows = listing(map(self.space.row_name, incidence.overdetermined_rows))
            raise InputError(
                f"The design variables are not independent: the equations {rows} tie them together. "
                f"List {len(incidence.surplus_rows)} of those among the constraints, or name fewer design variables."
            )
        if incidence.missing:
            raise InputError(
                f"The design does not determine {self._variable_names(incidence.undetermined_columns)}. "
                f"Add {incidence.missing} of them to the design variables, or fix them."
            )
