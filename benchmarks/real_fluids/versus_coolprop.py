"""Compare every RealFluid with CoolProp on random states.

    python benchmarks/real_fluids/versus_coolprop.py [STATES] [FLUID ...]

A third of the states lie anywhere in a fluid's range, a third are near the critical point, and a third are saturated,
wet or just beside the dome. CoolProp gives each state from its temperature, and thermoecon must find it from (p, h).
"""

import sys
from collections.abc import Iterator
from contextlib import suppress

import CoolProp
import numpy as np
from CoolProp.CoolProp import FluidsList

from thermoecon.properties import RealFluid


def random_states(name: str, count: int, seed: int = 0) -> Iterator[dict[str, float]]:
    random, state = np.random.default_rng(seed), CoolProp.AbstractState("HEOS", name)
    low, high, critical, top = state.Tmin(), state.Tmax(), state.T_critical(), state.p_critical()
    for number in range(count):
        with suppress(ValueError):  # such as a solid
            if number % 3 == 0:
                pressure = np.exp(random.uniform(np.log(1e-5 * top), np.log(state.pmax())))
                state.update(CoolProp.PT_INPUTS, pressure, np.exp(random.uniform(np.log(low), np.log(high))))
            elif number % 3 == 1:
                offsets = random.uniform(-1, 1, 2) * 10 ** random.uniform(-2, 0)
                state.update(CoolProp.PT_INPUTS, top * (1 + 0.5 * offsets[0]), critical * (1 + 0.1 * offsets[1]))
            else:
                state.update(CoolProp.QT_INPUTS, 1, critical - (critical - low) * random.uniform(0.01, 1) ** 2)
                quality = random.choice([0, 1, random.uniform()])
                state.update(CoolProp.PQ_INPUTS, state.p(), quality)
                if quality in (0, 1) and random.uniform() < 0.5:
                    state.update(CoolProp.PT_INPUTS, state.p(), state.T() + (quality - 0.5) * random.uniform(0.1, 6))
            if not low <= state.T() <= high or state.p() < 1e-3:
                continue
            pressure, temperature = state.p() / 1000, state.T()
            if not 0 <= state.Q() <= 1:  # after a flash, CoolProp's h can be that of its last iteration but one
                state.specify_phase(CoolProp.iphase_gas)  # any single phase: it only stops a search for the dome
                state.update(CoolProp.DmassT_INPUTS, state.rhomass(), temperature)
                state.unspecify_phase()
            thermal = {"enthalpy": state.hmass() / 1000, "entropy": state.smass() / 1000}
            yield {"pressure": pressure, "temperature": temperature, **thermal}


def largest_errors(name: str, count: int) -> tuple[float, float, dict[str, float]]:
    """In temperature (K) and in entropy (kJ/kg/K), and the state with the worst temperature."""
    fluid, misses = RealFluid(name), []
    states = list(random_states(name, count))
    for state in states:
        found = fluid.estimate({"pressure": state["pressure"], "enthalpy": state["enthalpy"]})
        misses.append([abs(found[key] - state[key]) for key in ("temperature", "entropy")])
    temperature, entropy = np.nan_to_num(misses, nan=np.inf).T
    return temperature.max(), entropy.max(), states[temperature.argmax()]


if __name__ == "__main__":
    count, names = int(sys.argv[1]) if sys.argv[1:] else 900, sys.argv[2:] or sorted(FluidsList())
    errors = {name: largest_errors(name, count) for name in names}
    for limit in (1e-8, 1e-6):
        print(f"{sum(each[0] < limit for each in errors.values())} of {len(errors)} fluids within {limit:g} K")
    for name, (temperature, entropy, state) in errors.items():
        if temperature >= 1e-6 or entropy >= 1e-6:
            place = f"{state['temperature']:.5g} K and {state['pressure']:.5g} kPa"
            print(f"{name:20} {temperature:8.2g} K at {place}; {entropy:.2g} kJ/kg/K")
