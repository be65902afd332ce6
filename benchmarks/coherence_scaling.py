"""How the time of a coherence report grows with the model: `python benchmarks/coherence_scaling.py [--quick]`.

The model is a collector loop cut into segments. Every design variable is in every segment and the cost sums over all
of them, which is the pattern that makes careless sparse derivatives quadratic.
"""

import argparse
import time
from itertools import pairwise

import pyomo.environ as pyo

import thermoecon as te

TARGET = 15.0


def collector_loop(equations: int) -> pyo.ConcreteModel:
    count = equations // 2
    m = pyo.ConcreteModel()
    m.flow = pyo.Var(initialize=10, bounds=(1, 100))
    m.area = pyo.Var(initialize=8000, bounds=(100, 1e5))
    m.insulation = pyo.Var(initialize=1, bounds=(0.05, 20))
    m.temperature = pyo.Var(range(count + 1), initialize=400, bounds=(250, 2000))
    m.gain = pyo.Var(range(count), initialize=0.5)
    m.temperature[0].fix(400)
    m.losses = pyo.Constraint(
        range(count), rule=lambda m, i: m.gain[i] == 0.7 - 0.02 * (m.temperature[i + 1] / 300) ** 4 / (1 + m.insulation)
    )
    m.balance = pyo.Constraint(
        range(count),
        rule=lambda m, i: 2 * m.flow * (m.temperature[i + 1] - m.temperature[i]) == m.area / count * m.gain[i],
    )
    materials = sum((m.temperature[i] / 600) ** 2 for i in range(count)) / count
    m.cost = pyo.Expression(expr=5e4 + m.area * (20 + 10 * materials + m.insulation) + 40 * m.flow**2)
    m.power = pyo.Expression(expr=2 * m.flow * (m.temperature[count] - 400) * (1 - 300 / m.temperature[count]))
    for variable in (m.flow, m.area, m.insulation):
        variable.fix()
    te.solve(m)
    return m


def seconds(equations: int, reoptimize: bool) -> float:
    """One report on a model that has never had one, so translation and derivatives are included."""
    m = collector_loop(equations)
    started = time.perf_counter()
    report = te.coherence(
        m,
        design=[m.flow, m.area, m.insulation],
        cost=m.cost,
        product=m.power,
        constraints=[m.power],
        reoptimize=reoptimize,
    )
    elapsed = time.perf_counter() - started
    if reoptimize and not report.saving:
        raise SystemExit(f"No saving was found with {equations} equations: {report.notes}")
    return elapsed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="stop at 5,000 equations")
    sizes = [500, 5_000, 50_000][: 2 if parser.parse_args().quick else 3]
    seconds(50, True)  # loads the libraries
    for label, reoptimize in (("With the saving (re-optimised)", True), ("Without it", False)):
        times = [min(seconds(size, reoptimize) for _ in range(2)) for size in sizes]
        print(f"{label}\n  {sizes[0]:>6,} equations {times[0]:7.2f} s")
        for size, (before, after) in zip(sizes[1:], pairwise(times), strict=True):
            verdict = "met" if after / before <= TARGET else "MISSED"
            print(f"  {size:>6,} equations {after:7.2f} s  {after / before:4.1f} times (at most {TARGET:g}: {verdict})")


if __name__ == "__main__":
    main()
