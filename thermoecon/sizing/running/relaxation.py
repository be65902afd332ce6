"""A Pyomo MILP kept in HiGHS as a linear program, to be solved many times with other bounds."""

from collections.abc import Iterable
from typing import Any

import highspy
import numpy as np
from pyomo.core.base.block import BlockData
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler

from thermoecon.errors import SolveError
from thermoecon.sizing.cogeneration.periods import Array, Indices

_ANSWERS = {"kOptimal": True, "kInfeasible": False, "kUnboundedOrInfeasible": False}


class Relaxation:
    def __init__(self, model: BlockData) -> None:
        form = LinearStandardFormCompiler().write(model, mixed_form=True)
        self._variables = form.columns
        self._column = {id(variable): column for column, variable in enumerate(form.columns)}
        self._row = {id(row.constraint): number for number, row in enumerate(form.rows)}
        matrix, limits = form.A.tocsc(), np.array(form.rhs, dtype=float)
        sense = np.array([row.bound_type for row in form.rows])
        low, high = np.array([variable.bounds for variable in form.columns], dtype=float).T
        self._highs = highspy.Highs()
        self._highs.setOptionValue("output_flag", False)
        self._highs.passModel(
            *(matrix.shape[1], matrix.shape[0], matrix.nnz, int(highspy.MatrixFormat.kColwise)),
            *(int(highspy.ObjSense.kMinimize), float(form.c_offset[0]), form.c.toarray()[0]),
            *(np.fmax(low, -np.inf), np.fmin(high, np.inf)),
            *(np.where(sense <= 0, limits, -np.inf), np.where(sense >= 0, limits, np.inf)),
            *(matrix.indptr, matrix.indices, matrix.data, np.zeros(matrix.shape[1], np.int32)),
        )
        self.values = np.zeros(matrix.shape[1])

    def columns(self, variables: Iterable[Any]) -> Indices:
        return np.array([self._column[id(variable)] for variable in variables], dtype=np.intp)

    def bound(self, columns: Indices, low: Array, high: Array) -> None:
        self._highs.changeColsBounds(len(columns), columns.astype(np.int32), low.astype(float), high.astype(float))

    def drop(self, constraints: Iterable[Any]) -> None:
        for row in (self._row[id(each)] for each in constraints if id(each) in self._row):
            self._highs.changeRowBounds(row, -np.inf, np.inf)

    def solve(self) -> float:
        """The least objective, which is infinite if there is no solution. Each solve starts from the last."""
        self._highs.run()
        if self._highs.getModelStatus().name not in _ANSWERS:
            self._highs.clearSolver()
            self._highs.run()
        status = self._highs.getModelStatus()
        if status.name not in _ANSWERS:
            raise SolveError(f"HiGHS could not run the plant: {self._highs.modelStatusToString(status).lower()}.")
        if not _ANSWERS[status.name]:
            return np.inf
        self.values = np.array(self._highs.getSolution().col_value)
        return self._highs.getInfo().objective_function_value

    def duals(self, constraints: Iterable[Any]) -> Array:
        return np.array(self._highs.getSolution().row_dual)[[self._row[id(each)] for each in constraints]]

    def load(self) -> None:
        """Put the last solution into the Pyomo model."""
        for variable, value in zip(self._variables, self.values.tolist(), strict=True):
            variable.set_value(value, skip_validation=True)
