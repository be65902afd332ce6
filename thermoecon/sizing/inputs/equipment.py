"""The plant that a set of settings describes, and the checks that involve more than one of them."""

from typing import Any

import numpy as np

from thermoecon.costing.economics import capital_recovery_factor
from thermoecon.errors import InputError
from thermoecon.sizing.cogeneration.periods import Periods
from thermoecon.sizing.cogeneration.plant import AUXILIARIES, TANKS, Cogeneration
from thermoecon.sizing.inputs.calendar import Calendar
from thermoecon.sizing.inputs.converters import converter_names
from thermoecon.sizing.inputs.settings import Settings
from thermoecon.unit_models.planning.accounts import qualities
from thermoecon.unit_models.planning.converter import Converter
from thermoecon.unit_models.planning.gas_turbine import GasTurbine, PartLoadLine
from thermoecon.unit_models.planning.grid import Grid
from thermoecon.unit_models.planning.offer import Offer
from thermoecon.unit_models.planning.recovery_boiler import RecoveryBoiler
from thermoecon.unit_models.planning.tank import Tank

_BEST_GAS_HEAT_PUMP = 2.5
_UNLIMITED = 1e7
"""In kW, for an export with no limit."""


def plant_of(settings: Settings, hours: Periods, calendar: Calendar) -> Cogeneration:
    tanks = {}
    for name, holds in zip(TANKS, ("heat", "cooling"), strict=True):
        if settings[name]:
            largest = settings[f"{name}_max_size"]
            if largest is None:
                largest = float(np.bincount(calendar.day, getattr(hours, holds)).max())
            offer = _offer(settings, name, largest=largest)
            tanks[name] = Tank(offer, holds, settings[f"{name}_loss"], settings[f"{name}_hours"])
    plant = Cogeneration(
        gas_turbine=_turbine(settings),
        recovery_boiler=RecoveryBoiler(_price_law(settings, "recovery_boiler"), settings["disposal_limit"]),
        boiler=Converter(_offer(settings, "boiler"), "gas", "heat", settings["boiler_efficiency"]),
        absorption=Converter(_offer(settings, "absorption"), "heat", "cooling", settings["absorption_cop"]),
        electric_chiller=Converter(
            _offer(settings, "electric_chiller"), "electricity", "cooling", settings["electric_chiller_cop"]
        ),
        grid=_grid(settings),
        tanks=tanks,
        capital_recovery_factor=capital_recovery_factor(settings["interest_rate"], settings["life"]),
        maintenance=settings["maintenance"],
        quality=_qualities(settings),
        turbine_optional=not settings["gas_turbine_required"],
        operation=settings["operation"],
        sized_by_rule=settings["auxiliaries"] == "rule",
        boiler_margin=settings["boiler_margin"],
        converters=_converters(settings),
        prime_mover=settings["prime_mover"],
    )
    _check_combinations(plant, settings)
    _check_second_law(plant)
    return plant


def _converters(settings: Settings) -> dict[str, Converter]:
    def offer(kind: str) -> Offer:
        largest = settings[f"{kind}_max_size"]
        return _offer(settings, kind, largest=np.inf if largest is None else largest)

    converters = {}
    if settings["heat_pump"]:
        converters["heat_pump"] = Converter(offer("heat_pump"), "electricity", "heat", settings["heat_pump_cop"])
    for name in converter_names(settings):
        keys = ("takes", "makes", "efficiency", "fuel_price", "fuel_co2")
        takes, makes, efficiency, price, co2 = (settings[f"converter_{name}_{key}"] for key in keys)
        if takes == makes:
            raise InputError(f"The converter {name} takes and makes {takes}. Let it turn one thing into another.")
        if takes != "fuel" and (price is not None or co2):
            raise InputError(f'The converter {name} takes {takes}, so it has no fuel of its own. Set takes = "fuel".')
        if takes in ("gas", "fuel") and makes == "heat" and efficiency > _BEST_GAS_HEAT_PUMP:
            raise InputError(f"The converter {name} makes {efficiency:g} kWh of heat from one of {takes}. Check that.")
        price = (price or 0.0) + settings["carbon_price"] / 1000 * co2
        converters[name] = Converter(offer(f"converter_{name}"), takes, makes, efficiency, price, co2)
    return converters


def _price_law(settings: Settings, kind: str, **more: Any) -> Offer:
    return Offer(*(settings[f"{kind}_{key}"] for key in ("price", "price_exponent", "reference_size")), **more)


def _offer(settings: Settings, kind: str, **limits: float) -> Offer:
    sizes, prices = settings[f"{kind}_sizes"] or [], settings[f"{kind}_size_prices"]
    if prices is not None and len(prices) != len(sizes):
        raise InputError(
            f"{kind}_size_prices has {len(prices)} values and {kind}_sizes {len(sizes)}. Give one for each."
        )
    catalogue = dict(zip(sizes, prices or [None] * len(sizes), strict=True))
    counts = tuple(sorted(set(settings[f"{kind}_units"])))
    return _price_law(settings, kind, counts=counts, catalogue=catalogue, given=settings[f"{kind}_capacity"], **limits)


def _turbine(settings: Settings) -> GasTurbine:
    smallest, largest = settings["gas_turbine_min_size"], settings["gas_turbine_max_size"]
    if smallest > largest:
        raise InputError(
            f"gas_turbine_min_size, {smallest:g} kW, is above gas_turbine_max_size, {largest:g} kW. Set both."
        )
    fuel, steam = (
        PartLoadLine(*(settings[f"gas_turbine_{flow}_{part}"] for part in PartLoadLine._fields))
        for flow in ("fuel", "steam")
    )
    offer = _offer(settings, "gas_turbine", smallest=smallest, largest=largest)
    least_load = settings["gas_turbine_min_load"]
    sizes = [offer.given / count for count in offer.counts] if offer.given else offer.catalogue or (smallest, largest)
    for size, power in ((size, load * size) for size in sizes for load in (least_load, 1.0)):
        if (output := power + steam.at(1, size, power)) > (burnt := fuel.at(1, size, power)):
            raise InputError(
                f"A turbine of {size:g} kW would make {output:,.0f} kW of power and steam from {burnt:,.0f} kW of "
                "fuel. Raise its gas_turbine_fuel settings or lower its gas_turbine_steam settings."
            )
    normalised_at = settings["part_load_size"] if settings["part_load"] == "literal" else None
    return GasTurbine(offer, fuel, steam, least_load, settings["gas_turbine_maintenance"], normalised_at)


def _grid(settings: Settings) -> Grid:
    limit = settings["export_limit"]
    if settings["export_price"] is None:
        if limit:
            raise InputError("export_limit is set, but export_price is not. Give it a price, which may be 0.")
        return Grid()
    return Grid(_UNLIMITED if limit is None else limit)


def _qualities(settings: Settings) -> dict[str, float]:
    temperatures = {name: settings[f"{name}_temperature"] for name in ("cooling", "ambient", "heat", "exhaust")}
    names = list(temperatures)
    for colder, warmer in zip(names, names[1:], strict=False):
        if temperatures[colder] >= temperatures[warmer]:
            raise InputError(
                f"{colder}_temperature is {temperatures[colder]:g} K, but must be below {warmer}_temperature, "
                f"{temperatures[warmer]:g} K."
            )
    return qualities(**temperatures, gas=settings["gas_exergy"])


def _check_second_law(plant: Cogeneration) -> None:
    quality = plant.quality
    efficiencies = {name: (unit.takes, unit.makes, unit.efficiency) for name, unit in plant.all_converters.items()}
    for name, (takes, makes, efficiency) in (efficiencies | {"recovery_boiler": ("exhaust", "heat", 1.0)}).items():
        if (ratio := efficiency * quality[makes] / quality[takes]) > 1:
            raise InputError(
                f"The {name.replace('_', ' ')} would make {ratio:.3g} times the exergy that it takes. "
                f"Check its performance, and the temperatures of the {takes} and the {makes}."
            )


def _check_combinations(plant: Cogeneration, settings: Settings) -> None:
    if plant.operation != "optimal":
        conflicts = {
            "a tank is considered": plant.tanks,
            "a heat pump or another converter is considered": plant.converters,
            "part_load is literal": plant.gas_turbine.normalised_at,
            f"solver is {settings['solver']}": settings["solver"] != "auto",
        }
        for cause in (cause for cause, holds in conflicts.items() if holds):
            raise InputError(f"operation is {plant.operation}, but {cause}, which needs optimal operation. Drop one.")
    for name in AUXILIARIES:
        if plant.sized_by_rule and plant.offers[name].catalogue and plant.offers[name].given is None:
            raise InputError(f"auxiliaries is rule, which leaves no choice among {name}_sizes. Drop one of the two.")
    if not plant.turbine_optional and plant.gas_turbine.offer.given == 0:
        raise InputError("gas_turbine_required is true, but gas_turbine_capacity is 0. Drop one of the two.")
