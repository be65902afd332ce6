"""Everything that can be set for a sizing. This one table drives validation, the template and the documentation."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from thermoecon.properties.measures import Range

Settings = Mapping[str, Any]

PRIME_MOVERS = ("engine", "microturbine", "gas-turbine")
_ANY, _AT_LEAST_ZERO, _POSITIVE = Range(), Range.of(at_least=0), Range.of(above=0)
_FRACTION = Range.of(at_least=0, at_most=1)
_RISE = Range.of(at_least=-0.5, at_most=0.5)
_CAPACITY = Range.of(at_least=0, at_most=1e9)
_SIZE = Range.of(at_least=1, at_most=1e9)
_TIME_OF_USE = [0.304] * 6 + [0.688] * 2 + [1.032] * 3 + [0.688] * 7 + [1.032] * 3 + [0.688] + [0.304] * 2


@dataclass(frozen=True)
class Setting:
    name: str
    default: Any
    unit: str
    """With ¤ for the currency."""
    status: str
    """Of the default: stated by Zhang and Long, inferred from their tables, fitted to their costs, or assumed."""
    description: str
    allowed: Range | tuple[str, ...] = _AT_LEAST_ZERO
    kind: str = "number"
    """Or "whole", "numbers", "wholes", "tariff", "flag", "choice" or "text"."""

    def unit_in(self, currency: str) -> str:
        return self.unit.replace("¤", currency)


def _option(name: str, description: str, *choices: str) -> Setting:
    return Setting(name, choices[0], "", "", description, choices, "choice")


def _flag(name: str, default: bool | None, description: str) -> Setting:
    return Setting(name, default, "", "", description, kind="flag")


def _price_law(kind: str, price: float, status: str, unit: str = "kW") -> Iterator[Setting]:
    yield Setting(f"{kind}_price", price, f"¤/{unit}", status, "Installed price, at the reference size")
    yield Setting(f"{kind}_price_exponent", 1.0, "", "assumed", "Of a unit's price against its size", Range(0, 1, True))
    yield Setting(f"{kind}_reference_size", 1000.0, unit, "assumed", "For a price exponent below 1", _POSITIVE)


def _purchase(kind: str, price: float, status: str, unit: str = "kW") -> Iterator[Setting]:
    yield Setting(f"{kind}_capacity", None, unit, "", "Of all units together, if it is not to be chosen", _CAPACITY)
    counts = Range.of(at_least=1, at_most=8 if kind == "gas_turbine" else 100)
    yield Setting(f"{kind}_units", [1], "", "", "How many equal units, or a list to choose from", counts, "wholes")
    yield Setting(f"{kind}_sizes", None, unit, "", "A catalogue: the only sizes of one unit", _SIZE, "numbers")
    yield Setting(f"{kind}_size_prices", None, f"¤/{unit}", "", "A price for each of those sizes", kind="numbers")
    yield from _price_law(kind, price, status, unit)


def _tank(kind: str, price: float, loss: float) -> Iterator[Setting]:
    yield _flag(kind, None, "Whether to consider one. Setting any of its keys says yes")
    yield from _purchase(kind, price, "assumed", "kWh")
    yield Setting(f"{kind}_max_size", None, "kWh", "", "By default, the greatest load of a day", _CAPACITY)
    yield Setting(f"{kind}_loss", loss, "1/h", "assumed", "Share of the level lost in an hour", Range(0, 0.5))
    yield Setting(f"{kind}_hours", 4.0, "h", "assumed", "Shortest time to fill or to empty", _POSITIVE)


SECTIONS: dict[str, list[Setting]] = {
    "Study": [
        _option("periods", "What to design on", "auto", "monthly", "clustered", "year"),
        Setting("clusters", 12, "", "", "Groups of days, for clustered periods", Range(1, 366), "whole"),
        _flag("cover_every_hour", None, "Enlarge the plant until no hour is unmet. Yes, except on monthly periods"),
        _flag("partial_year", False, "Accept less than a year of loads, and scale it to a year"),
        _option("operation", "How the turbines are run", "optimal", "electric-following", "heat-following"),
        _option("auxiliaries", "How boilers and chillers are sized", "optimal", "rule"),
        Setting(
            "boiler_margin", 1.3198, "", "inferred", "All boilers over the peak of heat, by the rule", Range(1, 10)
        ),
        _flag("cases", False, "Also compare the six cases of Zhang and Long"),
        Setting("case_turbine_capacity", 1000.0, "kW", "stated", "In cases 3 to 5", _SIZE),
        Setting("disposal_limit", 1.0, "", "stated", "Most of the turbines' steam dumped in any hour", _FRACTION),
        Setting("disposal_sweep", None, "", "", "Also size the plant at each of these limits", _FRACTION, "numbers"),
        _option("solver", "With auto, the fast path wherever it applies", "auto", "highs", "cbc", "bonmin"),
        Setting("time_limit", 90.0, "s", "", "For each search", _POSITIVE),
        Setting("gap", None, "", "", "To prove: 1e-4; demand charges 1e-3; tanks 1e-2; both 5e-3", Range(1e-9, 0.5)),
    ],
    "Money": [
        Setting("currency", "RMB", "", "stated", "A label: nothing is converted", kind="text"),
        Setting("interest_rate", 0.1, "", "stated", "A year", _FRACTION),
        Setting("life", 15.0, "yr", "stated", "Over which the investment is repaid", Range(0.1, 1000)),
        Setting("price_escalation", 0.0, "", "", "Yearly rise of the prices of energy, for the returns", _RISE),
        Setting("gas_escalation", None, "", "", "In its place, for gas and other fuels", _RISE),
        Setting("electricity_escalation", None, "", "", "In its place, for the grid", _RISE),
        Setting("dollar_rate", None, "¤", "", "What a US dollar costs, for the catalogue's prices", _POSITIVE),
        Setting("maintenance", 0.0, "1/yr", "", "Upkeep over the investment", _FRACTION),
        Setting("gas_price", 1.9, "¤/m3", "stated", "A tariff", kind="tariff"),
        Setting("gas_heating_value", 9.8, "kWh/m3", "assumed", "The lower one", _POSITIVE),
        Setting("electricity_price", _TIME_OF_USE, "¤/kWh", "fitted", "A tariff", _ANY, "tariff"),
        Setting("demand_charge", [0.0], "¤/kW", "", "On each month's highest purchase: one, or twelve", kind="numbers"),
        Setting("export_price", None, "¤/kWh", "", "A tariff. Without it, nothing is exported", _ANY, "tariff"),
        Setting("export_limit", None, "kW", "", "The most that the grid accepts", _CAPACITY),
        Setting("carbon_price", 0.0, "¤/t", "", "On the CO2 of gas and of purchased electricity"),
    ],
    "Environment": [
        Setting("gas_co2", 0.202, "kg/kWh", "assumed", "Emitted by burning gas"),
        Setting("grid_co2", 0.6, "kg/kWh", "assumed", "Emitted for electricity from the grid"),
        Setting("gas_primary_energy", 1.0, "", "assumed", "Primary energy over the gas's heating value"),
        Setting("grid_primary_energy", 2.5, "", "assumed", "Primary energy over electricity from the grid"),
        Setting("gas_exergy", 1.04, "", "assumed", "Exergy over the gas's heating value", Range(1, 2)),
        Setting("ambient_temperature", 298.15, "K", "assumed", "The dead state", Range(200, 350)),
        Setting("exhaust_temperature", 773.15, "K", "assumed", "Of the turbines", Range(300, 2000)),
        Setting("heat_temperature", 443.15, "K", "assumed", "At which heat is delivered", Range(273, 1000)),
        Setting("cooling_temperature", 280.15, "K", "assumed", "At which cooling is delivered", Range(200, 350)),
    ],
    "Gas turbine": [
        _option("prime_mover", "The paper's turbine, or from the catalogue", "paper", "best", *PRIME_MOVERS),
        *_purchase("gas_turbine", 3203.7, "inferred"),
        _flag("gas_turbine_required", False, "Leave out the plant with no turbine"),
        Setting("gas_turbine_min_size", 500.0, "kW", "assumed", "Of one unit", _SIZE),
        Setting("gas_turbine_max_size", 2500.0, "kW", "assumed", "Of one unit", _SIZE),
        Setting("gas_turbine_min_load", 0.5, "", "stated", "Of a running unit", _FRACTION),
        Setting("gas_turbine_fuel_per_unit", 2700.0, "kW", "fitted", "Fuel for each running unit"),
        Setting("gas_turbine_fuel_per_capacity", 0.0, "", "assumed", "Fuel per kW of running capacity"),
        Setting("gas_turbine_fuel_per_power", 2.51, "", "fitted", "Fuel per kW of power"),
        Setting("gas_turbine_steam_per_unit", 1279.6, "kW", "inferred", "Steam from each running unit"),
        Setting("gas_turbine_steam_per_capacity", 0.0, "", "assumed", "Steam per kW of running capacity"),
        Setting("gas_turbine_steam_per_power", 1.3435, "", "inferred", "Steam per kW of power", Range(0.01)),
        Setting("gas_turbine_maintenance", 0.0, "¤/kWh", "", "Upkeep per kWh of electricity"),
        _option("part_load", "Plain lines, or the paper's nonlinear form", "linear", "literal"),
        Setting("part_load_size", 1243.0, "kW", "assumed", "At which the literal form matches the lines", _SIZE),
        *_price_law("recovery_boiler", 58.6, "inferred"),
    ],
    "Boiler": [
        *_purchase("boiler", 214.3, "assumed"),
        Setting("boiler_efficiency", 0.9, "", "assumed", "On the lower heating value", Range(0.1, 1.11)),
    ],
    "Absorption chiller": [
        *_purchase("absorption", 804.8, "inferred"),
        Setting("absorption_cop", 1.291, "", "inferred", "Cooling over steam", Range(0.1, 5)),
    ],
    "Electric chiller": [
        *_purchase("electric_chiller", 389.2, "inferred"),
        Setting("electric_chiller_cop", 4.69, "", "assumed", "Cooling over electricity", Range(0.1, 30)),
    ],
    "Heat pump": [
        _flag("heat_pump", None, "Whether to consider one. Setting any of its keys says yes"),
        *_purchase("heat_pump", 4000.0, "assumed"),
        Setting("heat_pump_max_size", None, "kW", "", "Of one unit, in heat", _CAPACITY),
        Setting("heat_pump_cop", 3.0, "", "assumed", "Heat over electricity, the same all year", Range(1, 15)),
    ],
    "Hot tank": [*_tank("hot_tank", 100.0, 0.005)],
    "Cold tank": [*_tank("cold_tank", 150.0, 0.002)],
}
SETTINGS = {setting.name: setting for section in SECTIONS.values() for setting in section}
CONVERTER = [
    Setting("converter_NAME_takes", None, "", "", "What drives it", ("gas", "electricity", "heat", "fuel"), "choice"),
    Setting("converter_NAME_makes", None, "", "", "What it delivers", ("heat", "cooling", "electricity"), "choice"),
    Setting("converter_NAME_efficiency", None, "", "", "What it makes over what it takes", Range(0.01, 30)),
    Setting("converter_NAME_fuel_price", None, "¤/kWh", "", "If it takes a fuel of its own"),
    Setting("converter_NAME_fuel_co2", 0.0, "kg/kWh", "", "Emitted for that fuel"),
    Setting("converter_NAME_max_size", None, "kW", "", "Of one unit, in what it makes", _CAPACITY),
    *_purchase("converter_NAME", 0.0, ""),
]
"""The keys of each converter that a user describes."""
