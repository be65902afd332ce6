"""Rescaling variables, rows and the objective by 1e-12 to 1e12 changes no answer and no dual."""

from dataclasses import dataclass

import numpy as np
import pyomo.environ as pyo
import pytest

import thermoecon as te

COUNT = 5
KINDS = [("square", None), ("square", "ipopt"), ("nlp", "ipopt"), ("lp", "ipopt")] + [
    (kind, solver) for kind in ("lp", "milp") for solver in ("highs", "cbc")
]


@dataclass
class Units:
    """The model's number for a quantity of one."""

    variables: np.ndarray
    rows: np.ndarray
    objective: float

    @classmethod
    def drawn(cls, seed, decades):
        factors = 10 ** np.random.default_rng([seed, 1]).uniform(-decades, decades, 3 * COUNT + 1)
        return cls(factors[:COUNT], factors[COUNT:-1], float(factors[-1]))


def build(kind, seed, units, has_start=True):
    random = np.random.default_rng(seed)
    weights, inside = random.uniform(0.2, 2, (COUNT, COUNT)).tolist(), random.uniform(1, 3, COUNT).tolist()
    prices, sizes, factors = random.uniform(1, 5, COUNT).tolist(), units.variables.tolist(), units.rows.tolist()
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(COUNT), bounds=lambda _, i: (0, 10 * sizes[i] if i % 2 else None))
    m.rows = pyo.ConstraintList()
    x = [m.x[i] / sizes[i] for i in range(COUNT)]
    if has_start:
        m.x.set_values(dict(enumerate(sizes)))

    def mix(row, of):
        return sum(weight * each for weight, each in zip(weights[row], of, strict=True))

    def add(expression, is_equality=False):
        scaled = factors[len(m.rows)] * expression
        m.rows.add(scaled == 0 if is_equality else scaled >= 0)

    if kind == "square":
        for i in range(COUNT):
            own = pyo.log(x[i] / inside[i]) if i % 2 else x[i] ** 2 - inside[i] ** 2
            add(own + 0.02 * (mix(i, x) - mix(i, inside)), is_equality=True)
        return m
    for row in range(3):
        add(mix(row, x) - mix(row, inside), is_equality=row == 0)
    cost = sum(price * each for price, each in zip(prices, x, strict=True))
    if kind.endswith("nlp"):
        add(50 - sum(each**2 for each in x))
        cost += 0.3 * x[0] ** 2 + pyo.exp(0.3 * x[1]) + 0.2 * sum((each - 1) ** 2 for each in x)
    if kind.startswith("mi"):
        m.on = pyo.Var(range(COUNT), domain=pyo.Binary)
        for i in range(COUNT):
            add(6 * m.on[i] - x[i])
        cost += sum(float(fee) * m.on[i] for i, fee in enumerate(random.uniform(1, 8, COUNT)))
    sense = pyo.maximize if seed % 2 else pyo.minimize
    m.cost = pyo.Objective(expr=int(sense) * units.objective * cost, sense=sense)
    return m


def answer(m, units):
    """The values and duals in plain units. A row that an integer shuts has many duals, and is left out."""
    values = np.array([each.value for each in m.x.values()]) / units.variables
    duals = np.array([m.dual[row] for row in m.rows.values()]) * units.rows[: len(m.rows)] / units.objective
    if hasattr(m, "on"):
        return np.concatenate([values, duals[:3]])
    reduced = np.array([m.rc[each] for each in m.x.values()]) * units.variables / units.objective
    return np.concatenate([values, duals, reduced]) if hasattr(m, "cost") else values


def solved(kind, solver, seed, decades, has_start=True):
    units = Units.drawn(seed, decades)
    m = build(kind, seed, units, has_start)
    te.solve(m, solver)
    return answer(m, units)


@pytest.mark.parametrize(("kind", "solver"), [*KINDS, ("minlp", "bonmin")])
def test_units_change_nothing(kind, solver):
    for seed in range(1 if solver == "bonmin" else 3):
        expected = pytest.approx(solved(kind, solver, seed, decades=0), abs=1e-5)
        assert solved(kind, solver, seed, decades=12) == expected
        try:
            assert solved(kind, solver, seed, decades=12, has_start=False) == expected
        except te.SolveError:  # from a start that is 1e12 off, a nonlinear model may fail, but only openly
            assert kind not in ("lp", "milp")
