"""Redraw Figure 4, and the curve of Figure 5, of Neveu, Rebouillat and Falcoz (2023) by solving storage-plant.

python examples/storage_plant_study.py [FOLDER] [--quick]
"""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import thermoecon as te

# By the number of exchangers between the store and the engine. All have one hot exchanger and two cold ones.
ARCHITECTURES = {0: "direct steam, direct storage", 1: "indirect steam, direct storage", 2: "both indirect"}


def draw(points):
    figure = Figure(figsize=(14, 4.5), layout="constrained")
    power, energy, efficiency = figure.subplots(1, 3)
    for (medium, label), marker in zip(ARCHITECTURES.items(), "o+x", strict=True):
        plant = te.load_plant("storage-plant", medium_exchangers=medium)
        hours = te.sweep(plant, {"discharge_hours": np.linspace(10, 24, points)}).table
        power.plot(hours["discharge_hours"], hours["power"], label=f"{label} ({medium + 3} exchangers)")
        energy.plot(hours["discharge_hours"], hours["daily_energy"])
        sources = te.sweep(plant, {"source_temperature": np.linspace(350, 1000, points)}).table
        efficiency.plot(sources["source_temperature"], sources["efficiency"], marker, fillstyle="none", label=label)
    power.set(title="Figure 4a", xlabel="hours of production", ylabel="power (MW)", ylim=(0, 100))
    energy.set(title="Figure 4b", xlabel="hours of production", ylabel="daily energy (MWh)", ylim=0)
    efficiency.set(title="Figure 5: one curve for all", xlabel="source temperature (K)", ylabel="best efficiency")
    power.legend()
    efficiency.legend()
    return figure


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", nargs="?", type=Path, default=Path(), help="where the picture goes")
    parser.add_argument("--quick", action="store_true", help="few points on each curve")
    options = parser.parse_args(arguments)
    options.folder.mkdir(parents=True, exist_ok=True)
    figure = draw(2 if options.quick else 15)
    figure.savefig(path := options.folder / "storage_plant_study.png", dpi=30 if options.quick else 100)
    print(path)
    return figure


if __name__ == "__main__":
    main()
