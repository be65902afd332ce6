"""Size one cogeneration plant with thermoecon and with oemof.solph on HiGHS, and compare costs, gaps and times.

    python benchmarks/versus_solph.py [LOADS] [--periods monthly|year] [--time-limit SECONDS] [--tanks]

Without LOADS, the synthetic hospital is used. Both sides have one thread and aim at a gap of 0.01 %. thermoecon is
timed for the whole of `size`, from reading the file to the replay and the coherence table. solph is timed for its solve
alone, and is spared the plant with no turbine. The exit status is 1 if either side's cost is below the other's bound.

With --tanks, both are offered a hot and a cold tank and pay 40 a month for each kW of demand, and aim at 0.5 % in 60 s.
solph's gap is then on every hour, and thermoecon's on its representative days. thermoecon then uses up to four threads,
so its CPU time is what it takes on one core.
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

from thermoecon.sizing import Sizing, size, synthetic_hospital
from thermoecon.sizing.cogeneration.periods import Periods
from thermoecon.sizing.cogeneration.plant import AUXILIARIES, Cogeneration
from thermoecon.sizing.inputs.calendar import Calendar
from thermoecon.sizing.inputs.configuration import with_defaults
from thermoecon.sizing.inputs.equipment import plant_of
from thermoecon.sizing.inputs.tariffs import priced_hours
from thermoecon.tables import read_loads

GAP = 1e-4
TANKS = {"hot_tank": True, "cold_tank": True, "demand_charge": [40.0], "gap": 5e-3}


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

    for name, tank in plant.tanks.items():
        rates = {f"invest_relation_{side}_capacity": 1 / tank.hours for side in ("input", "output")}
        inputs, outputs = ({bus[tank.holds]: solph.Flow(nominal_capacity=solph.Investment())} for _ in rates)
        capacity = solph.Investment(ep_costs=charge * tank.offer.price, maximum=tank.offer.largest)
        system.add(parts.GenericStorage(name, inputs, outputs, nominal_capacity=capacity, loss_rate=tank.loss, **rates))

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
    if periods.bills:
        grid, billed = system.node["buy electricity"], list(enumerate(periods.bills))
        model.peak = pyo.Var(range(len(billed)), domain=pyo.NonNegativeReals)
        model.below_peak = pyo.Constraint(
            [(number, t) for number, bill in billed for t in bill.periods.tolist()],
            rule=lambda m, number, t: m.flow[grid, bus["electricity"], t] <= m.peak[number],
        )
        model.objective.expr += sum(bill.charge * model.peak[number] for number, bill in billed)
    return model, recovery * turbine.steam.per_unit


def with_solph(loads: Any, periods: str, time_limit: float, **given: Any) -> Answer:
    table, settings = read_loads(loads), with_defaults({"gap": GAP} | given)
    calendar = Calendar(table.frame.index)
    hours = priced_hours(table, calendar, settings, [])
    model, constant = solph_model(
        plant_of(settings, hours, calendar), hours if periods == "year" else calendar.monthly(hours)
    )
    solver = Highs()
    solver.config.time_limit, solver.config.mip_gap, solver.config.load_solution = time_limit, settings["gap"], False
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


def compare_with_tanks(loads: Any, time_limit: float) -> bool:
    sizings: list[Sizing] = []

    def work() -> tuple[float, float]:
        sizings.append(size(loads, TANKS, time_limit=time_limit, partial_year=True))
        return sizings[0]["annual_cost"], sizings[0]["optimality_gap"]

    ours, theirs = timed(work), with_solph(loads, "year", time_limit, **TANKS)
    show("tanks", ours, theirs)
    print(f"Target: a gap of 0.5 % within 60 s. Measured: {ours.gap:.2%} after {ours.cpu_seconds:.0f} s of CPU in all.")
    print(f"Target: a replay within 0.5 % of its bound. Measured: {sizings[0]['replay_gap']:.2%}.")
    return not ours.cost < theirs.cost * (1 - theirs.gap - 1e-7)


def show(title: str, ours: Answer, theirs: Answer) -> None:
    print(f"{title:<12}{'cost':>12}{'gap':>10}{'seconds':>9}{'CPU':>8}")
    for name, each in (("thermoecon", ours), ("oemof.solph", theirs)):
        found = f"{each.cost:>12,.0f}{each.gap:>10.4%}" if each.cost < float("inf") else f"{'no plant found':>22}"
        print(f"{name:<12}{found}{each.seconds:>9.2f}{each.cpu_seconds:>8.2f}")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("loads", nargs="?")
    parser.add_argument("--periods", choices=["monthly", "year"])
    parser.add_argument("--time-limit", type=float)
    parser.add_argument("--tanks", action="store_true")
    arguments = parser.parse_args()
    logging.disable(logging.WARNING)
    loads, agree = arguments.loads or synthetic_hospital(), True
    if arguments.tanks:
        return 0 if compare_with_tanks(loads, arguments.time_limit or 60.0) else 1
    for periods in [arguments.periods] if arguments.periods else ["monthly", "year"]:
        ours, theirs = (side(loads, periods, arguments.time_limit or 90.0) for side in (with_thermoecon, with_solph))
        show(periods, ours, theirs)
        if periods == "monthly":
            unproven = "" if theirs.gap <= 1.01 * GAP else "more than "
            print(f"Target: 5 times faster to the optimum. Measured: {unproven}{theirs.seconds / ours.seconds:.0f}.\n")
        else:
            print(f"Target: a gap under 0.1 % within 90 s. Measured: {ours.gap:.4%} after {ours.seconds:.0f} s.\n")
        agree &= all(a.cost >= b.cost * (1 - b.gap - 1e-7) for a, b in ((ours, theirs), (theirs, ours)) if b.gap < 1)
    return 0 if agree else 1


if __name__ == "__main__":
    sys.exit(main())
