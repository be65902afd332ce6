"""Gathering a sizing's settings from a TOML file, a saved result and single values, and checking each."""

import json
import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any

from thermoecon._messages import listing, unknown_name
from thermoecon.errors import InputError
from thermoecon.properties.measures import Measure, Range
from thermoecon.sizing.cogeneration.plant import MACHINES, TANKS
from thermoecon.sizing.inputs.converters import converter_defaults, converter_names, setting_named, unknown_key
from thermoecon.sizing.inputs.prime_movers import HOTTEST_WATER
from thermoecon.sizing.inputs.settings import CONVERTER, SECTIONS, SETTINGS, Setting

FORMAT = 1
OPTIONS = ("heat_pump", *TANKS)
DOLLAR_RATES = {"USD": 1.0, "$": 1.0, "US$": 1.0, "RMB": 7.0}
"""That of the default currency is assumed."""
SINGLE_EFFECT_COP = 0.7
_HOT_WATER = 353.15
_LARGEST_FILE = 200_000_000
_FLAGS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_NUMBERS = re.compile(r"\s*([-+.\d[]|(nan|inf)\s*$)", re.I)
"""Any other text in a tariff is a header of the loads."""
Config = str | PathLike[str] | Mapping[str, Any] | None


def gather(config: Config, sizes: Any, values: Mapping[str, Any]) -> dict[str, Any]:
    """The settings that the user gave, checked. Single values override saved sizes, and those the configuration."""
    if isinstance(config, str | PathLike):
        config = _read(Path(config))
    if not isinstance(config, Mapping | None):
        raise InputError(f"config is {config!r}, but must be the path of a TOML file or a dictionary.")
    configured, values = _flat(_without_format(config or {}, "The configuration")), _flat(values)
    given = configured | _saved_sizes(sizes, converter_names(configured | values)) | values
    known = {name: setting for name in given if (setting := setting_named(name))}
    for name in given:
        if name.startswith("converter") and name not in known:
            raise unknown_key(name)
        if name not in known:
            error = unknown_name("setting", name, SETTINGS)
            raise InputError(str(error).partition(" Choose from")[0] + " `thermoecon size --template` lists them all.")
    currency = _checked(SETTINGS["currency"], given.get("currency", "RMB"), "")
    if isinstance(price := given.get("gas_price"), str):
        given["gas_price"] = _per_cubic_metre(price, given, currency)
    return {name: _checked(known[name], value, currency) for name, value in given.items()}


def with_defaults(given: Mapping[str, Any]) -> dict[str, Any]:
    settings = {name: setting.default for name, setting in SETTINGS.items()} | converter_defaults(given)
    if given.get("prime_mover", "paper") != "paper":
        settings |= _catalogue_defaults(given)
    settings |= given
    for option in OPTIONS:
        if settings[option] is None:
            settings[option] = any(name.startswith(f"{option}_") for name in given)
    if settings["heat_pump"] and "heat_temperature" not in given:
        settings["heat_temperature"] = _HOT_WATER
    return settings


def _catalogue_defaults(given: Mapping[str, Any]) -> dict[str, Any]:
    """The paper's turbine gives way to the catalogue, and its steam to hot water, which drives a lesser chiller."""
    lines = [name for name in SETTINGS if re.fullmatch(r"gas_turbine_(fuel|steam)_\w+", name)]
    for name in (each for each in lines if each in given):
        raise InputError(f"{name} is set, but prime_mover takes it from the catalogue. Drop one of the two.")
    keys = ("price", "maintenance", "min_load", "min_size", "max_size")
    defaults: dict[str, Any] = dict.fromkeys([*lines, *(f"gas_turbine_{key}" for key in keys)])
    currency = given.get("currency", "RMB")
    defaults |= {"recovery_boiler_price": 0.0, "dollar_rate": DOLLAR_RATES.get(currency.upper())}
    if defaults["dollar_rate"] is None and "dollar_rate" not in given:
        raise InputError(f"The catalogue's prices are in US dollars. Set dollar_rate to what one costs in {currency}.")
    if given.get("heat_temperature", _HOT_WATER) <= HOTTEST_WATER:
        defaults |= {"heat_temperature": _HOT_WATER, "absorption_cop": SINGLE_EFFECT_COP}
    return defaults


def template() -> str:
    """A configuration file with every setting at its default, commented out."""
    lines = ["# Settings for `thermoecon size`. Remove the # before those that you change.", f"format = {FORMAT}"]
    for title, section in (SECTIONS | {"A converter of your own, with any NAME": CONVERTER}).items():
        lines += ["", f"## {title}"]
        for setting in section:
            value = "" if setting.default is None or section is CONVERTER else json.dumps(setting.default)
            choices = listing(setting.allowed, conjunction="or") if isinstance(setting.allowed, tuple) else ""
            remarks = "; ".join(filter(None, (setting.unit_in("RMB"), choices, setting.status)))
            lines.append(f"# {setting.name} = {value}  # {setting.description}" + (f" ({remarks})" if remarks else ""))
    return "\n".join(lines)


def _read(path: Path) -> dict[str, Any]:
    """A TOML file, or the inputs of a saved result."""
    if path.suffix.lower() == ".json":
        return dict(_saved(path)["inputs"])
    try:
        return tomllib.loads(_text_of(path))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML: {error}. Texts need quotes, and decimals a point.") from None


def _text_of(path: Path) -> str:
    try:
        if path.stat().st_size > _LARGEST_FILE:
            raise InputError(f"{path} is larger than {_LARGEST_FILE // 10**6} MB. Is it the right file?")
        content = path.read_bytes()
        return content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check its name.") from None
    except UnicodeDecodeError:
        raise InputError(f"{path} is not UTF-8 text. Save it as UTF-8.") from None


def _saved(path: Path) -> dict[str, Any]:
    try:
        saved = json.loads(_text_of(path))
    except (json.JSONDecodeError, RecursionError):
        saved = None
    if isinstance(saved, dict):
        saved = _without_format(saved, str(path))
        if saved.get("plant") == "cogeneration" and all(
            isinstance(saved.get(key), dict) for key in ("inputs", "results")
        ):
            return saved
    raise InputError(f"{path} is no result of a sizing. Save one with `thermoecon size --out FILE.json`.")


def _saved_sizes(sizes: Any, converters: list[str]) -> dict[str, Any]:
    """The equipment of an earlier result, or of its file. `converters` are those that the settings describe."""
    if sizes is None:
        return {}
    saved = _saved(Path(sizes)) if isinstance(sizes, str | PathLike) else getattr(sizes, "__dict__", {})
    results = saved.get("results")
    if not isinstance(results, Mapping) or any(f"{name}_capacity" not in results for name in MACHINES):
        raise InputError("sizes must be the result of a sizing, or the path of its JSON file.")
    given: dict[str, Any] = {option: bool(results.get(f"{option}_capacity")) for option in OPTIONS}
    bought = [*MACHINES, *(option for option in OPTIONS if given[option])]
    own = [name for name in converter_names(saved.get("inputs", ())) if results.get(f"{name}_capacity")]
    for name, key in [*((name, name) for name in bought), *((name, f"converter_{name}") for name in own + converters)]:
        given[f"{key}_capacity"] = results.get(f"{name}_capacity", 0.0)
        given |= {f"{key}_units": results[f"{name}_units"]} if results.get(f"{name}_units") else {}
    return given | ({} if saved.get("prime_mover", "paper") == "paper" else {"prime_mover": saved["prime_mover"]})


def _without_format(content: Mapping[str, Any], source: str) -> dict[str, Any]:
    version = content.get("format", FORMAT)
    if type(version) is not int or version < 1:
        raise InputError(f"{source} has format {version!r}, but a format is a whole number. Write format = {FORMAT}.")
    if version > FORMAT:
        raise InputError(f"{source} has format {version}, but this thermoecon reads up to {FORMAT}. Upgrade it.")
    return {key: value for key, value in content.items() if key != "format"}


def _flat(content: Mapping[str, Any]) -> dict[str, Any]:
    """A key in a table, or after a dot, is joined to it: [boiler] price and boiler.price are boiler_price."""

    def walk(table: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
        for key, value in table.items():
            name = prefix + str(key).replace(".", "_").replace("-", "_")
            name = re.sub(r"^converters(?=_|$)", "converter", name)
            if not isinstance(value, Mapping):
                yield name, value
            elif not value and name in OPTIONS:
                yield name, True
            else:
                yield from walk(value, f"{name}_")

    flat: dict[str, Any] = {}
    for name, value in walk(content, ""):
        if name in flat:
            raise InputError(f"{name} is given twice. Give it once.")
        flat[name] = value
    return {name: value for name, value in flat.items() if value is not None}


def _per_cubic_metre(price: str, given: Mapping[str, Any], currency: str) -> str | float:
    """A price of gas may also be one of energy, such as "35 EUR/MWh"."""
    setting = SETTINGS["gas_heating_value"]
    heating_value = _checked(setting, given.get(setting.name, setting.default), currency)
    with suppress(InputError):
        if "/" in price:
            return Measure(f"{currency}/kWh", currency).number("gas_price", price) * heating_value
    return price


def _checked(setting: Setting, value: Any, currency: str) -> Any:
    name, kind = setting.name, setting.kind
    if kind == "text":
        if not isinstance(value, str) or not 0 < len(value.strip()) <= 40:
            raise InputError(f"{name} is {value!r}, but must be a short text, such as 'EUR'.")
        return value.strip()
    if kind == "flag":
        if (flag := _FLAGS.get(str(value).lower())) is None:
            raise InputError(f"{name} is {value!r}, but must be true or false.")
        return flag
    if isinstance(setting.allowed, tuple):
        if (choice := str(value).lower().replace("_", "-")) not in setting.allowed:
            raise unknown_name(f"choice of {name}", value, setting.allowed)
        return choice
    if kind in ("number", "whole"):
        return _number(setting, value, currency)
    if kind == "tariff" and isinstance(value, str) and not _NUMBERS.match(value):
        return value
    items = _items(name, value)
    if kind != "tariff":
        return [_number(setting, item, currency) for item in items]
    if all(isinstance(item, Mapping) for item in items):
        return [{**band, "price": _number(setting, band.get("price"), currency)} for band in items]
    prices = [_number(setting, item, currency) for item in items]
    return prices if len(prices) > 1 else prices[0]


def _items(name: str, value: Any) -> list[Any]:
    """A list, a single value, or a text that holds a list in TOML or with commas."""
    if isinstance(value, str) and value.lstrip().startswith("["):
        try:
            value = tomllib.loads(f"list = {value}")["list"]
        except (tomllib.TOMLDecodeError, RecursionError):
            raise InputError(f"{name} is {value!r}, which is no list. Write one like [500, 1000].") from None
    elif isinstance(value, str):
        value = value.split(",")
    elif hasattr(value, "tolist"):
        value = value.tolist()
    items = list(value) if isinstance(value, list | tuple | range) else [value]
    if not items:
        raise InputError(f"{name} is an empty list. Give it a value, or leave it out.")
    return items


def _number(setting: Setting, value: Any, currency: str) -> float:
    unit = setting.unit_in(currency)
    found = Measure(unit, currency).number(setting.name, value)
    if setting.kind.startswith("whole"):
        if found != round(found):
            raise InputError(f"{setting.name} is {found:g}, but must be a whole number.")
        found = round(found)
    assert isinstance(setting.allowed, Range)
    Range(-1e15, 1e15).check(setting.name, found, unit)
    return setting.allowed.check(setting.name, found, unit)
