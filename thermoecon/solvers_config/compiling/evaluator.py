"""Calling CasADi functions on NumPy arrays, and sparse derivatives."""

import casadi as ca
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]


class Evaluator:
    """One CasADi expression as a function of arrays. Fixed buffers make a call cost a few microseconds."""

    def __init__(self, inputs: list[ca.SX], output: ca.SX) -> None:
        self.function = ca.Function("evaluate", inputs, [output])
        self._inputs = [np.zeros(symbols.nnz()) for symbols in inputs]
        self._output = np.zeros(output.nnz())
        self._buffer, self._run = self.function.buffer()
        for position, array in enumerate(self._inputs):
            self._buffer.set_arg(position, array.data)
        self._buffer.set_res(0, self._output.data)

    def __call__(self, *arguments: Array) -> Array:
        for array, argument in zip(self._inputs, arguments, strict=True):
            array[:] = argument
        self._run()
        return self._output.copy()

    def compiled(self) -> "Evaluator":
        """Its fastest form. One that starts by interpreting goes over to that now."""
        return self


class MatrixEvaluator(Evaluator):
    """An evaluator of a sparse matrix: a call gives its entries, which lie at `rows` and `columns`."""

    def __init__(self, inputs: list[ca.SX], output: ca.SX) -> None:
        super().__init__(inputs, output)
        self.shape = output.shape
        self.starts = np.array(output.sparsity().colind(), dtype=np.int32)
        self.rows = np.array(output.sparsity().row(), dtype=np.int32)
        self.columns = np.repeat(np.arange(self.shape[1]), np.diff(self.starts))

    def assemble(self, entries: Array) -> sparse.csc_array:
        return sparse.csc_array((entries, self.rows.copy(), self.starts.copy()), shape=self.shape)

    def matrix(self, *arguments: Array) -> sparse.csc_array:
        return self.assemble(self(*arguments))


def pick(vector: ca.SX, positions: "Indices | list[int]") -> ca.SX:
    """Elements of a vector as a column, whatever their number."""
    return ca.vec(vector.nz[np.asarray(positions).tolist()]) if len(positions) else ca.SX(0, 1)


def sparse_jacobian(rows: ca.SX, symbols: ca.SX, widths: Indices) -> ca.SX:
    """The Jacobian of rows that each hold about `widths` symbols.

    CasADi takes a whole matrix in forward or in reverse mode. One long row (a total cost) beside one long column (a
    design variable) makes both modes quadratic in the size, so short, long and very long rows are taken apart.
    """
    kinds = np.digitize(widths, (12, 64), right=True)
    groups = [np.flatnonzero(kinds == kind) for kind in np.unique(kinds)]
    if len(groups) < 2:
        return ca.jacobian(rows, symbols)
    stacked = ca.vertcat(*(ca.jacobian(pick(rows, group), symbols) for group in groups))
    return stacked[np.argsort(np.concatenate(groups)).tolist(), :]


def sparse_hessian(function: ca.SX, symbols: ca.SX) -> ca.SX:
    """The Hessian. CasADi's colouring is quadratic when a variable meets all others, so those are taken apart."""
    gradient = ca.gradient(function, symbols)
    is_large = symbols.numel() > 300
    crowded = np.diff(ca.jacobian_sparsity(gradient, symbols).colind()) > 64 if is_large else np.zeros(1, dtype=bool)
    if not crowded.any() or crowded.all():
        return ca.jacobian(gradient, symbols, {"symmetric": True})
    few, many = np.flatnonzero(~crowded), np.flatnonzero(crowded)
    columns = ca.jacobian(gradient, pick(symbols, many))
    border, corner = columns[few.tolist(), :], columns[many.tolist(), :]
    inner = ca.jacobian(pick(gradient, few), pick(symbols, few), {"symmetric": True})
    order = np.argsort(np.concatenate([few, many])).tolist()
    return ca.blockcat(inner, border, border.T, corner)[order, order]
