"""What a header says about a load: which service it is, and in what unit."""

import re
from difflib import get_close_matches
from typing import NamedTuple

from thermoecon.tables.table import words_of

SERVICES = ("electricity", "heat", "cooling")
KNOWN_UNITS = "kW, MW, kWh, MWh, GJ, MMBtu/h, MMBtu, kBtu/h, therms or, for cooling, tons"

_NAMES = {
    "electricity": "electricity electric electrical elec elect el strom strombedarf stromverbrauch electricite "
    "electricidad 电 电负荷",
    "heat": "heat heating steam dhw hot hw hhw warme waerme warmebedarf warmelast heizung chaleur calor 热 热负荷",
    "cooling": "cooling cool chilled chw cold kalte kaelte kaltebedarf kuhlung froid frio 冷 冷负荷",
}
_VAGUE_NAMES = {"power": "electricity", "thermal": "heat"}
_SERVICE_OF = {name: service for service, names in _NAMES.items() for name in names.split()}
_OTHER_QUANTITY = re.compile(
    r"(price|cost|tariff|charge|emission|factor|flag|degree|setpoint)s?|temp(erat\w+)?|co2\w*|carbon|quality|status|"
    r"index|humidity"
)
_PRICED = re.compile(r"[$€£¥]|/\s*[kM]Wh?\b", re.I)
_PURCHASES = {"net", "grid", "utility", "purchased", "import", "imported"}
_AMOUNTS = {"load", "loads", "demand", "use", "usage", "consumption", "energy", "last", "bedarf", "verbrauch"}
_FILLERS = _AMOUNTS | {
    *("total", "gross", "space", "water", "domestic", "district", "process", "sensible", "in", "of", "and"),
    *("building", "bldg", "site", "facility", "campus", "whole", "main", "meter", "metered", "measured", "actual"),
    *("hospital", "hotel", "school", "factory", "simulated", "required", "need", "needs", "delivered", "consumed"),
    *_PURCHASES,
    *("active", "real", "rate", "flow", "profile", "column"),
    *("hourly", "timestep", "average", "avg", "mean", "p", "q", "e", "th", "leistung"),
}
"""A header that has any other word may be a part of the load, or what a machine takes or makes."""
_FUELS = {"gas", "naturalgas", "fuel", "oil", "propane", "diesel", "erdgas"}
_COOLERS = {"chiller", "chillers", "ac", "hvac", "aircon", "conditioning", "refrigeration", "kaltemaschine"}
_GENERATORS = {"pv", "solar", "wind", "generation", "generated", "generator", "chp", "export", "exported", "battery"}
_SUPPLIES = {"boiler", "pump", "pumps", "fan", "fans", "tower", "recovered", "recovery", "rejected", "rejection"}
_SUPPLIES |= {"output", "production", "produced", "capacity", "loss", "losses", "gain", "gains", "storage", "tank"}

AMOUNTS_OF_MATTER = {
    "mass": {"kg": 1.0, "t": 1e3, "tonne": 1e3, "tonnes": 1e3, "lb": 0.45359237, "lbs": 0.45359237}
    | {"lbm": 0.45359237, "klb": 453.59237, "klbs": 453.59237},
    "volume": {"m3": 1.0, "nm3": 1.0, "sm3": 1.0, "l": 1e-3, "gal": 3.785411784e-3, "ft3": 0.028316846592}
    | {"cf": 0.028316846592, "scf": 0.028316846592, "ccf": 2.8316846592, "mcf": 28.316846592},
}
"""In kg and in m3."""
_MATTER = {*AMOUNTS_OF_MATTER["mass"], *AMOUNTS_OF_MATTER["volume"], "mlb", "mlbs", "pph", "kpph", "tph", "gpm"}
_OTHER_UNITS = _MATTER | {"per", "h", "hr", "hour", "s", "min", "m2", "percent", "kva", "mva", "mbtu", "k", "m"}

_BTU = 1.05505585262 / 3600
_TON = 12_000 * _BTU
_KILOWATTS = {"w": 1e-3, "watts": 1e-3, "kw": 1.0, "mw": 1e3, "gw": 1e6, "kilowatt": 1.0, "megawatt": 1e3}
_KILOWATTS |= {"btuh": _BTU, "kbtuh": 1e3 * _BTU, "mbh": 1e3 * _BTU, "mmbtuh": 1e6 * _BTU, "mmbh": 1e6 * _BTU}
_TONS = ("ton", "rt", "tr", "usrt")
_KILOWATTS |= dict.fromkeys(_TONS, _TON)
_KILOWATT_HOURS = {"wh": 1e-3, "kwh": 1.0, "mwh": 1e3, "gwh": 1e6, "tonh": _TON, "tonhr": _TON, "rth": _TON}
_KILOWATT_HOURS |= {"j": 1 / 3.6e6, "kj": 1 / 3600, "mj": 1 / 3.6, "gj": 1e3 / 3.6}
_KILOWATT_HOURS |= {"btu": _BTU, "kbtu": 1e3 * _BTU, "mmbtu": 1e6 * _BTU, "therm": 1e5 * _BTU, "dth": 1e6 * _BTU}
_KILOWATT_HOURS |= {"kcal": 1.163e-3, "mcal": 1.163, "gcal": 1163.0}
_USUAL_SPELLINGS = "W kW MW GW Wh kWh MWh GWh J kJ MJ GJ Btu kBtu MMBtu Btuh kBtuh MMBtuh MBH RT TR Mcal Gcal"
_UNIT = re.compile(
    rf"(?<!\S)(?P<base>{'|'.join(sorted(_KILOWATTS | _KILOWATT_HOURS, key=len, reverse=True))})"
    r"(?:s|(?<=[wh])(?:e|el|th|t|c|r))?(?: (?:e|el|th|t|c|of refrigeration|refrigeration))?"
    r"(?: (?P<per>per )?(?P<time>h|hrs?|hours?|s|\d+ ?min(?:ute)?s?|interval|step))?(?!\S)"
)


class EnergyUnit(NamedTuple):
    size: float
    """In kWh for an energy, and in kW for a power."""
    is_energy: bool
    is_tons: bool


def services_in(header: str) -> set[str]:
    """The services that a header mentions. "Power" and "thermal" count only where no other word does."""
    words = words_of(header)
    if is_other_quantity(header):
        return set()
    named = {_SERVICE_OF[word] for word in words if word in _SERVICE_OF}
    return named or ({"heat"} if "thermal" in words else {"electricity"} if "power" in words else set())


def is_other_quantity(header: str) -> bool:
    return any(map(_OTHER_QUANTITY.fullmatch, words_of(header))) or bool(_PRICED.search(header))


def is_worth_naming(header: str) -> bool:
    """Whether a column that is left out could matter. One in kW could, whatever else its header says."""
    return not is_other_quantity(header) or (unit_in(header) is not None and not _PRICED.search(header))


def is_purchase(header: str) -> bool:
    """Whether a column is what comes from the grid, which is less than the load where the site generates."""
    return bool(_PURCHASES.intersection(words_of(header)))


def plain_service(header: str) -> str | None:
    """The load that a header names with nothing to qualify it: "Site heating demand (kW)", but not "PV power"."""
    services = services_in(header)
    if len(services) != 1 or not all(map(_is_neutral, _without_unit(header))):
        return None
    (service,) = services
    return service if carrier_of(header) in (None, service) else None


def carrier_of(header: str) -> str | None:
    """What a column measures, where the header shows it: "fuel", "generation", "electricity" or "cooling"."""
    words, unit = set(words_of(header)), unit_in(header)
    if words & _FUELS:
        return "fuel"
    if words & _GENERATORS:
        return "generation"
    if unit is not None and unit.is_tons:
        return "cooling" if "heat" not in services_in(header) else None
    if "thermal" in words or re.search(r"wh?[ _]?(th?|c|r)\b", header, re.I):
        return None
    drives_a_machine = "power" in words and bool(words & (_COOLERS | _SUPPLIES) or "cooling" in services_in(header))
    is_electric = any(_SERVICE_OF.get(word) == "electricity" for word in words)
    return "electricity" if is_electric or drives_a_machine or re.search(r"wh?[ _]?el?\b", header, re.I) else None


def may_be(service: str, header: str) -> bool:
    """Whether a column that is not plainly this load could be it, or could give it with a factor."""
    words, unit = words_of(header), unit_in(header)
    if is_other_quantity(header):
        return False
    if service in services_in(header) or get_close_matches(service, words, cutoff=0.75):
        return True
    if service == "cooling":
        return bool(_COOLERS.intersection(words)) or (unit is not None and unit.is_tons and not services_in(header))
    if service == "heat":
        return bool((_FUELS | {"boiler", "heater"}).intersection(words))
    return not services_in(header) and carrier_of(header) is None and (unit is not None or bool(_AMOUNTS & {*words}))


def is_further_load(service: str, header: str) -> bool:
    """Whether a column is more of a thermal load, as "Laundry steam (lb/h)" is, and not a machine that serves it."""
    words = set(words_of(header))
    is_flow = unit_in(header) is not None or bool(words & _MATTER)
    is_machine = bool(words & (_SUPPLIES | _COOLERS)) or carrier_of(header) not in (None, service)
    return service != "electricity" and services_in(header) == {service} and is_flow and not is_machine


def is_bare(header: str) -> bool:
    """Whether a header holds nothing that could be a unit."""
    known = _SERVICE_OF.keys() | _VAGUE_NAMES.keys() | _FILLERS | _COOLERS | _GENERATORS
    return all(word in known or (word.isdecimal() and len(word) < 3) for word in words_of(header))


def _without_unit(header: str) -> list[str]:
    return _UNIT.sub("", _spelt(header)).split()


def _is_neutral(word: str) -> bool:
    return word in _SERVICE_OF or word in _VAGUE_NAMES or word in _FILLERS or word in _OTHER_UNITS or word.isdecimal()


def _spelt(text: str) -> str:
    return re.sub(r"\b([km]) (?=wh?\b)", r"\1", " ".join(words_of(text)))


def unit_in(text: str) -> EnergyUnit | None:
    """The one unit of power or energy in a text. There is none in "W/m2", "1000 kWh" or "$/kWh"."""
    words = _spelt(text)
    matches = list(_UNIT.finditer(words))
    if len(matches) != 1 or re.search(r"\b(x ?)?(10+|000s?|1e\d|thousands?|millions?)\b(?! ?min)", words):
        return None
    found = matches[0]
    before, after = words[: found.start()].split()[-1:], words[found.end() :].split()[:1]
    if "per" in after or {"per", "k", "m", "mm", "kilo", "mega"}.intersection(before):
        return None
    base, time = found["base"], found["time"] or ""
    is_tons = base.startswith(_TONS)
    if base in _KILOWATTS:
        if found["per"] and time[0] in "hs" and time != "step":  # tons an hour are steam
            return None
        return EnergyUnit(_KILOWATTS[base], time.startswith("h"), is_tons)
    hours = 1 / 3600 if time == "s" else 1 if time.startswith("h") else None
    return EnergyUnit(_KILOWATT_HOURS[base] / (hours or 1), hours is None, is_tons)


def unit_text(text: str) -> str:
    """The unit that `unit_in` finds, as it is usually written."""
    found = _UNIT.search(_spelt(text))
    assert found is not None
    usual = {each.lower(): each for each in _USUAL_SPELLINGS.split()}.get(found["base"], found["base"])
    return usual + (f"{'/' if found['per'] else ' '}{found['time']}" if found["time"] else "")


def units_mentioned(text: str) -> dict[EnergyUnit, str]:
    """The units that a title states for its table. One that follows a number is only a rating: "2 MW turbine"."""
    words = " ".join(words_of(re.sub(r"\d\s*[kMG]?W\w*", "", text, flags=re.I)))
    texts = (found[0] for found in _UNIT.finditer(words) if len(found["base"]) > 2 or found["base"][0] in "kmg")
    return {unit: each for each in texts if (unit := unit_in(each))}
