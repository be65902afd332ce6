"""Size one cogeneration plant with thermoecon and with oemof.solph on HiGHS, and compare costs, gaps and times.

    python benchmarks/versus_solph.py [LOADS] [--periods monthly|year] [--time-limit SECONDS]

Without LOADS, the synthetic hospital is used. Both sides have one thread and aim at a gap of 0.01 %. thermoecon is
timed for the whole of `size`, from reading the file to the replay and the coherence table. solph is timed for its solve
alone, and is spared the plant with no turbine. The exit status is 1 if either side's cost is below the other's bound.
"""

import argparse
import logging
import sys
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import oemof.solph as solph
import pandas as pd
import pyomo.environ as pyo
from pyomo.contrib.appsi.solvers import Highs

from thermoecon.sizing import size, synthetic_hospital
from thermoecon.sizing.cogeneration.periods import Periods
from thermoecon.sizing.cogeneration.plant import AUXILIARIES, Cogeneration
from thermoecon.sizing.inputs.calendar import Calendar
from thermoecon.sizing.inputs.configuration import with_defaults
from thermoecon.sizing.inputs.equipment import plant_of
from thermoecon.sizing.inputs.tariffs import priced_hours
from thermoecon.tables import read_loads

GAP = 1e-4


class Answer(NamedTuple):
    cost: float
    gap: float
    seconds: float
    cpu_seconds: float


def timed(work: Callable[[], tuple[float, float]]) -> Answer:
    wall, cpu = time.perf_counter(), time.process_time()
    return Answer(*work(), time.perf_counter() - wall, time.process_time() - cpu)


def solph_model(plant: Cogeneration, periods: Periods) -> tuple[Any, float]:
    """The model, and the constant that its objective leaves out."""
    turbine, charge, parts = plant.gas_turbine, plant.annual_charge, solph.components
    index = pd.date_range("2017-01-01", periods=len(periods) + 1, freq="h")
    system = solph.EnergySystem(timeindex=index, infer_last_interval=False)
    bus = {name: solph.Bus(label=name) for name in ("gas", "electricity", "heat", "cooling")}
    system.add(*bus.values(), parts.Sink(label="dump", inputs={bus["heat"]: solph.Flow()}))
    for name, price in (("gas", periods.gas_price), ("electricity", periods.purchase_price)):
        system.add(
            parts.Source(label=f"buy {name}", outputs={bus[name]: solph.Flow(variable_costs=price * periods.weight)})
        )
    for name in ("electricity", "heat", "cooling"):
        load = solph.Flow(nominal_capacity=1, fix=getattr(periods, name))
        system.add(parts.Sink(label=f"{name} load", inputs={bus[name]: load}))
    for name in AUXILIARIES:
        unit = plant.units[name]
        output = solph.Flow(nominal_capacity=solph.Investment(ep_costs=charge * unit.offer.price))
        inputs, outputs = {bus[unit.takes]: solph.Flow()}, {bus[unit.makes]: output}
        factors = {bus[unit.makes]: unit.efficiency}
        system.add(parts.Converter(label=name, inputs=inputs, outputs=outputs, conversion_factors=factors))

    # solph's lines pass through the origin, so a second block, on with the first, carries the no-load fuel and steam.
    recovery = charge * plant.recovery_boiler.offer.price
    investment = solph.Investment(
        ep_costs=charge * turbine.offer.price + recovery * turbine.steam.per_power,
        minimum=turbine.offer.smallest,
        maximum=turbine.offer.largest,
    )
    power = solph.Flow(nominal_capacity=investment, minimum=turbine.minimum_load, nonconvex=solph.NonConvex())
    loaded = parts.Converter(
        label="turbine",
        inputs={bus["gas"]: solph.Flow()},
        outputs={bus["electricity"]: power, bus["heat"]: solph.Flow()},
        conversion_factors={bus["gas"]: turbine.fuel.per_power, bus["heat"]: turbine.steam.per_power},
    )
    idling = parts.Converter(
        label="no load",
        inputs={bus["gas"]: solph.Flow()},
        outputs={bus["heat"]: solph.Flow()},
        conversion_factors={bus["gas"]: turbine.fuel.per_unit, bus["heat"]: turbine.steam.per_unit},
    )
    system.add(loaded, idling)
    model = solph.Model(system)
    status = model.InvestNonConvexFlowBlock.status
    model.tied = pyo.Constraint(
        model.TIMESTEPS,
        rule=lambda m, t: (
            m.flow[bus["gas"], idling, t] == turbine.fuel.per_unit * status[loaded, bus["electricity"], t]
        ),
    )
    return model, recovery * turbine.steam.per_unit


def with_solph(loads: Any, periods: str, time_limit: float) -> Answer:
    table, settings = read_loads(loads), with_defaults({})
    calendar = Calendar(table.frame.index)
    hours = priced_hours(table, calendar, settings, [])
    model, constant = solph_model(
        plant_of(settings, hours, calendar), hours if periods == "year" else calendar.monthly(hours)
    )
    solver = Highs()
    solver.config.time_limit, solver.config.mip_gap, solver.config.load_solution = time_limit, GAP, False
    solver.highs_options = {"threads": 1}
    solver.set_instance(model)

    def work() -> tuple[float, float]:
        found = solver.solve(model)
        cost = (found.best_feasible_objective or float("inf")) + constant
        return cost, 1 - (found.best_objective_bound + constant) / cost

    return timed(work)


def with_thermoecon(loads: Any, periods: str, time_limit: float) -> Answer:
    def work() -> tuple[float, float]:
        sizing = size(loads, periods=periods, time_limit=time_limit, gap=GAP)
        return sizing["annual_cost"], sizing["optimality_gap"]

    return timed(work)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("loads", nargs="?")
    parser.add_argument("--periods", choices=["monthly", "year"])
    parser.add_argument("--time-limit", type=float, default=90.0)
    arguments = parser.parse_args()
    logging.disable(logging.WARNING)
    loads, agree = arguments.loads or synthetic_hospital(), True
    for periods in [arguments.periods] if arguments.periods else ["monthly", "year"]:
        ours, theirs = (side(loads, periods, arguments.time_limit) for side in (with_thermoecon, with_solph))
        print(f"{periods:<12}{'cost':>12}{'gap':>10}{'seconds':>9}{'CPU':>8}")
        for name, each in (("thermoecon", ours), ("oemof.solph", theirs)):
            print(f"{name:<12}{each.cost:>12,.0f}{each.gap:>10.4%}{each.seconds:>9.2f}{each.cpu_seconds:>8.2f}")
        if periods == "monthly":
            unproven = "" if theirs.gap <= 1.01 * GAP else "more than "
            print(f"Target: 5 times faster to the optimum. Measured: {unproven}{theirs.seconds / ours.seconds:.0f}.\n")
        else:
            print(f"Target: a gap under 0.1 % within 90 s. Measured: {ours.gap:.4%} after {ours.seconds:.0f} s.\n")
        agree &= all(a.cost >= b.cost * (1 - b.gap - 1e-7) for a, b in ((ours, theirs), (theirs, ours)) if b.gap < 1)
    return 0 if agree else 1


if __name__ == "__main__":
    sys.exit(main())
