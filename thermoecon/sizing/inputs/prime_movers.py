"""A catalogue of engines, microturbines and gas turbines, by class of size.

The figures are the default data of NREL's REopt (github.com/NREL/REopt.jl, data/chp/chp_defaults.json, Apache-2.0,
copyright Alliance for Sustainable Energy, LLC). Its 0.04031 for engines of 2 to 3 MW is read as 0.4031.
"""

from collections.abc import Iterator
from typing import NamedTuple

from thermoecon._messages import listing
from thermoecon.errors import InputError
from thermoecon.sizing.inputs.settings import Settings

_HIGHER_OVER_LOWER = 1.108
"""The heating values of natural gas. The catalogue's efficiencies are taken to be on the higher one."""
HOTTEST_WATER = 393.15
"""In K. Heat that is delivered hotter is steam."""


class SizeClass(NamedTuple):
    sizes: tuple[float, float]
    prices: tuple[float, float]
    """Installed, with heat recovery, in US dollars per kW at those two sizes. The class has their mean."""
    upkeep: float
    """In US dollars per kWh."""
    electric: float
    hot_water: float
    steam: float


class Kind(NamedTuple):
    noun: str
    minimum_load: float
    half_load_efficiency: float
    """Over that at full load. This is assumed, and not from the catalogue."""
    classes: tuple[SizeClass, ...]


KINDS = {
    "engine": Kind(
        "reciprocating engine",
        0.25,
        0.9,
        (
            SizeClass((35, 100), (4250, 3700), 0.0275, 0.2905, 0.52, 0),
            SizeClass((100, 250), (3700, 3450), 0.0235, 0.3178, 0.485, 0),
            SizeClass((250, 500), (3450, 3150), 0.021, 0.3504, 0.4445, 0),
            SizeClass((500, 1000), (3150, 2800), 0.0185, 0.3664, 0.419, 0.169),
            SizeClass((1000, 2000), (2800, 2550), 0.016, 0.3901, 0.4015, 0.142),
            SizeClass((2000, 3000), (2550, 2350), 0.0145, 0.4031, 0.384, 0.1295),
            SizeClass((3000, 4500), (2350, 2000), 0.0135, 0.4054, 0.3845, 0.121),
        ),
    ),
    "microturbine": Kind(
        "microturbine",
        0.3,
        0.85,
        (
            SizeClass((30, 60), (3600, 3220), 0.026, 0.24, 0.4735, 0),
            SizeClass((60, 190), (3220, 3150), 0.021, 0.2635, 0.4275, 0),
            SizeClass((190, 950), (3150, 2500), 0.01333, 0.2847, 0.3823, 0),
            SizeClass((950, 1290), (2500, 2400), 0.012, 0.2885, 0.376, 0),
        ),
    ),
    "gas-turbine": Kind(
        "gas turbine",
        0.5,
        0.8,
        (
            SizeClass((950, 1800), (4480, 3900), 0.0145, 0.218, 0.5065, 0.462),
            SizeClass((1800, 3300), (3900, 3320), 0.0135, 0.2315, 0.498, 0.451),
            SizeClass((3300, 5400), (3320, 2550), 0.013, 0.2535, 0.4695, 0.425),
            SizeClass((5400, 7500), (2550, 2017), 0.0125, 0.281, 0.468, 0.4255),
            SizeClass((7500, 14000), (2017, 1650), 0.011, 0.296, 0.4485, 0.408),
            SizeClass((14000, 20000), (1650, 1474), 0.0095, 0.3155, 0.425, 0.3845),
        ),
    ),
}


def variants(settings: Settings) -> list[Settings]:
    """For each class on offer, the settings with its figures in place of those that the user left open."""
    chosen = settings["prime_mover"]
    if chosen == "paper":
        return [settings]
    kinds = KINDS if chosen == "best" else {chosen: KINDS[chosen]}
    found = [each for name, kind in kinds.items() for each in _variants_of(name, kind, settings)]
    if not found:
        ranges = (
            f"{kind.noun}s of {kind.classes[0].sizes[0]:,} to {kind.classes[-1].sizes[1]:,} kW"
            for kind in kinds.values()
        )
        raise InputError(
            f"No prime mover of the catalogue has the sizes asked for and makes heat at "
            f"{settings['heat_temperature']:g} K. It has {listing(ranges)}. Above {HOTTEST_WATER:g} K, "
            "only gas turbines and engines from 500 kW will do."
        )
    return found


def _variants_of(name: str, kind: Kind, settings: Settings) -> Iterator[Settings]:
    for each in kind.classes:
        smallest = max(each.sizes[0], settings["gas_turbine_min_size"] or 0)
        largest = min(each.sizes[1], settings["gas_turbine_max_size"] or each.sizes[1])
        recovered = each.hot_water if settings["heat_temperature"] <= HOTTEST_WATER else each.steam
        offered = _sizes_within(settings, smallest, largest)
        if offered is None or not recovered:
            continue
        fuel, idling = 1 / (each.electric * _HIGHER_OVER_LOWER), 1 / kind.half_load_efficiency - 1
        figures = {
            "price": settings["dollar_rate"] * sum(each.prices) / 2,
            "maintenance": settings["dollar_rate"] * each.upkeep,
            "min_load": kind.minimum_load,
        }
        for flow, per_power in (("fuel", fuel), ("steam", recovered / each.electric)):
            figures[f"{flow}_per_unit"] = 0.0
            figures[f"{flow}_per_capacity"] = idling * per_power
            figures[f"{flow}_per_power"] = (1 - idling) * per_power
        left_open = {
            f"gas_turbine_{key}": value for key, value in figures.items() if settings[f"gas_turbine_{key}"] is None
        }
        yield {**settings, **left_open, **offered, "prime_mover": name}


def _sizes_within(settings: Settings, smallest: float, largest: float) -> Settings | None:
    """What is left of the user's sizes in a range, or None if nothing is."""
    limits = {"gas_turbine_min_size": smallest, "gas_turbine_max_size": largest}
    sizes, prices, given = (settings[f"gas_turbine_{key}"] for key in ("sizes", "size_prices", "capacity"))
    if given:
        counts = [count for count in settings["gas_turbine_units"] if smallest <= given / count <= largest]
        return {**limits, "gas_turbine_units": counts} if counts else None
    if sizes and len(prices or sizes) == len(sizes):
        kept = [place for place, size in enumerate(sizes) if smallest <= size <= largest]
        listed = {
            "gas_turbine_sizes": [sizes[i] for i in kept],
            "gas_turbine_size_prices": prices and [prices[i] for i in kept],
        }
        return {**limits, **listed} if kept else None
    return limits if smallest <= largest else None
