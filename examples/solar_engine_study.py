"""Redraw Figures 2 to 8 of Barranco-Jiménez, Sánchez-Salas and Rosales (2009) by solving the solar-engine flowsheet.

python examples/solar_engine_study.py [FOLDER] [--quick]
"""

import argparse
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import thermoecon as te

OBJECTIVES = ("power", "ecological", "efficient-power")
BASE = {"tau": 4, "beta": 1, "cost_fraction": 0.7, "area_ratio": 1}


@cache
def engine(objective):
    return te.load_plant("solar-engine", objective=objective)


def along_theta(objective, points, **inputs):
    """The engine at every hot-side temperature at which it makes power."""
    plant, rows = engine(objective), []
    plant.set(**BASE | inputs)
    for theta in np.linspace(0.999, 0.26, 20 * points):
        plant.set(theta=theta)
        try:
            rows.append(plant.solve().results)
        except te.InputError:
            break
    return pd.DataFrame(rows)


def at_best_theta(objective, name, values, **inputs):
    plant, rows = engine(objective), []
    for value in values:
        settings = BASE | inputs | {name: value}
        plant.set(**settings)
        plant.hold("area_ratio", settings["area_ratio"])
        rows.append({name: value} | plant.optimize().results)
    return pd.DataFrame(rows)


def objectives_against_efficiency(points):
    figure = Figure(figsize=(15, 8), layout="constrained")
    top, bottom = figure.subplots(2, 4)
    for column, objective in enumerate(OBJECTIVES):
        for axes, name, values in ((top, "cost_fraction", (0.3, 0.5, 0.7)), (bottom, "area_ratio", (0.1, 0.5, 1, 2))):
            for value in values:
                curve = along_theta(objective, points, **{name: value})
                axes[column].plot(curve["efficiency"], curve["objective_value"], label=f"{name} {value}")
            axes[column].set_title(f"Figure {column + 2}: {objective}")
        for axes, inputs in ((top, {"cost_fraction": 0.5}), (bottom, {"area_ratio": 0.5})):
            curve = along_theta(objective, points, **inputs)
            axes[3].plot(curve["efficiency"], curve["objective_value"], label=objective)
            axes[3].set_title("Figure 5: {} {}".format(*next(iter(inputs.items()))))
    for axes in figure.axes:
        axes.set(xlabel="efficiency", ylabel="objective over cost", ylim=(0, axes.get_ylim()[1]))
        axes.legend()
    return figure


def optima_against_area_ratio(points):
    figure = Figure(figsize=(11, 4.5), layout="constrained")
    panels = zip(figure.subplots(1, 2), ("beta", "cost_fraction"), ((0.5, 0.1), (0.5, 0.3)), strict=True)
    for axes, name, values in panels:
        for value, style in zip(values, ("-", "--"), strict=True):
            for number, objective in enumerate(OBJECTIVES):
                curve = at_best_theta(objective, "area_ratio", np.geomspace(0.02, 4, points), **{name: value})
                label = f"{objective}, {name} {value}"
                axes.plot(curve["area_ratio"], curve["objective_value"], f"C{number}{style}", label=label)
        axes.set(title="Figure 6", xlabel="area ratio", ylabel="highest objective over cost")
        axes.legend(fontsize="small")
    return figure


def optima_against_beta(points):
    figure = Figure(figsize=(11, 8), layout="constrained")
    curves = {
        "Figure 7: ecological": {f"area_ratio {ratio}": ("ecological", ratio) for ratio in (0.1, 0.5, 1, 2)},
        "Figure 8: area_ratio 0.5": {objective: (objective, 0.5) for objective in OBJECTIVES},
    }
    for (left, right), (title, cases) in zip(figure.subplots(2, 2), curves.items(), strict=True):
        for label, (objective, ratio) in cases.items():
            curve = at_best_theta(objective, "beta", np.geomspace(0.01, 5, points), area_ratio=ratio)
            left.plot(curve["beta"], curve["efficiency"], label=label)
            right.plot(curve["beta"], curve["power"], label=label)
        left.axhline(1 - BASE["tau"] ** -0.5, color="grey", linestyle=":", label="Curzon-Ahlborn")
        left.axhline(1 - 1 / BASE["tau"], color="grey", linestyle="--", label="Carnot")
        left.set(title=title, xlabel="beta", ylabel="optimal efficiency")
        right.set(title=title, xlabel="beta", ylabel="optimal power")
        left.legend()
    return figure


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", nargs="?", type=Path, default=Path(), help="where the pictures go")
    parser.add_argument("--quick", action="store_true", help="few points on each curve")
    options = parser.parse_args(arguments)
    options.folder.mkdir(parents=True, exist_ok=True)
    figures = {}
    for draw in (objectives_against_efficiency, optima_against_area_ratio, optima_against_beta):
        figures[draw.__name__] = figure = draw(2 if options.quick else 30)
        figure.savefig(path := options.folder / f"solar_engine_{draw.__name__}.png", dpi=30 if options.quick else 100)
        print(path)
    return figures


if __name__ == "__main__":
    main()
