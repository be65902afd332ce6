"""How often the plants with real fluids converge from their own starting values, and to the right answer.

python benchmarks/real_fluids/convergence.py [CASES PER FLUID] [SEED] [PLANT ...]
"""

import sys
import time
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import thermoecon as te
from thermoecon.plant.parts import parts_of

sys.path.insert(0, str(Path(__file__).parents[1]))
from real_fluids import random_cases

PLANTS = {
    "heat-pump": "R134a Propane Ammonia CO2 R1234yf R32 IsoButane R1233zd(E) R410A R1234ze(E)",
    "orc": "n-Pentane IsoButane R245fa R134a Toluene MM CO2 Ethanol R1233zd(E) Cyclopentane",
    "sco2": "CO2 Ethane Xenon NitrousOxide SF6 Ethylene R23 Propane R125 Propylene",
}
TOLERANCE = 0.005
"""The reference finds its pinches on a grid of 40 steps, which alone can move a result by a few parts in a thousand."""


def trials(name: str, fluid: str, count: int, seed: int) -> Iterator[tuple[random_cases.Case, str]]:
    """Each case with what went wrong, if anything. A plant is built once, and put back as it was built."""
    random, built = np.random.default_rng([seed, *fluid.encode()]), {}
    for _ in range(count):
        case = random_cases.feasible(getattr(random_cases, name.replace("-", "_")), random, fluid)
        if case.cycle not in built:
            plant = te.load_plant(name, fluid=fluid, **({"cycle": case.cycle} if case.cycle else {}))
            built[case.cycle] = plant, [(each, each.value) for each in parts_of(plant).wiring.variables()]
        plant, values = built[case.cycle]
        for variable, number in values:
            variable.set_value(number, skip_validation=True)
        parts_of(plant).wiring.is_warm = False
        try:
            plant.set(**case.inputs)
            found = plant.solve(time_limit=20)[case.result]
        except te.ThermoeconError as error:
            yield case, str(error)
        else:
            is_right = abs(found / case.expected - 1) < TOLERANCE
            yield case, "" if is_right else f"{case.result} is {found:.6g}, not {case.expected:.6g}"


if __name__ == "__main__":
    count, seed = (int(each) for each in [*sys.argv[1:3], *("20", "0")[len(sys.argv) - 1 :]])
    for name in sys.argv[3:] or PLANTS:
        start, tally = time.process_time(), Counter()
        for fluid in PLANTS[name].split():
            for case, fault in trials(name, fluid, count, seed):
                tally.update(cases=1, right=not fault, transcritical=case.cycle == "transcritical")
                if fault:
                    inputs = {key: round(float(number), 3) for key, number in case.inputs.items()}
                    print(f"  {fluid} {case.cycle} {inputs}: {fault[:160]}")
        summary = f"{tally['right']} of {tally['cases']} right ({tally['transcritical']} transcritical)"
        print(f"{name}: {summary}; {time.process_time() - start:.0f} CPU s")
