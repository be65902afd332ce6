"""What a header says about a load: which service it is, and in what unit."""

import re
from typing import NamedTuple

from thermoecon.tables.table import words_of

SERVICES = ("electricity", "heat", "cooling")
KNOWN_UNITS = "kW, MW, kWh, MWh, GJ, MMBtu/h, MMBtu, kBtu/h, therms or, for cooling, tons"

_NAMES = {
    "electricity": "electricity electric electrical elec elect el strom electricite electricidad 电 电负荷",
    "heat": "heat heating steam dhw hot hw warme waerme warmebedarf heizung chaleur calor 热 热负荷",
    "cooling": "cooling cool chilled chw cold chiller kalte kaelte kuhlung froid frio 冷 冷负荷",
}
_VAGUE_NAMES = {"power": "electricity", "thermal": "heat"}
_SERVICE_OF = {name: service for service, names in _NAMES.items() for name in names.split()}
_OTHER_QUANTITY = re.compile(r"price|cost|tariff|charge|temp|co2|carbon|emission|factor|flag|quality|status|degree")
_FILLERS = {
    *("load", "loads", "demand", "use", "usage", "consumption", "energy", "total", "net", "space", "water", "in", "of"),
    *("building", "site", "facility", "hourly", "average", "avg", "mean", "p", "q"),
}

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


def services_in(header: str) -> tuple[set[str], bool]:
    """The services that a header names, and whether it does so plainly: "power" may be thermal too."""
    words = words_of(header)
    if any(map(_OTHER_QUANTITY.match, words)) or re.search(r"[$€£¥]|/\s*[kM]Wh", header, re.I):
        return set(), False
    if plain := {_SERVICE_OF[word] for word in words if word in _SERVICE_OF}:
        return plain, True
    return {
        _VAGUE_NAMES[word] for word in words if word in _VAGUE_NAMES and "thermal" not in words[: words.index(word)]
    }, False


def is_bare(header: str) -> bool:
    """Whether a header holds nothing that could be a unit."""
    return all(word in _SERVICE_OF or word in _VAGUE_NAMES or word in _FILLERS for word in words_of(header))


def unit_in(text: str) -> EnergyUnit | None:
    """The one unit of power or energy in a text. There is none in "W/m2", "1000 kWh" or "$/kWh"."""
    words = re.sub(r"\b([km]) (?=wh?\b)", r"\1", " ".join(words_of(text)))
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


def units_mentioned(text: str) -> dict[EnergyUnit, str]:
    """The units that a title states for its table. One that follows a number is only a rating: "2 MW turbine"."""
    words = " ".join(words_of(re.sub(r"\d\s*[kMG]?W\w*", "", text, flags=re.I)))
    texts = (found[0] for found in _UNIT.finditer(words) if len(found["base"]) > 2 or found["base"][0] in "kmg")
    return {unit: each for each in texts if (unit := unit_in(each))}
