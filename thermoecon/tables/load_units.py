"""From the columns of a load, in their own units, to kW."""

import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from thermoecon._messages import listing
from thermoecon.errors import InputError
from thermoecon.tables.cells import shown
from thermoecon.tables.formulas import Term, written
from thermoecon.tables.load_headers import (
    AMOUNTS_OF_MATTER,
    KNOWN_UNITS,
    EnergyUnit,
    is_bare,
    unit_in,
    unit_text,
    units_mentioned,
)
from thermoecon.tables.numbers import numbers_in
from thermoecon.tables.table import Column, Table, words_of
from thermoecon.tables.times.timeline import HOUR, span

_LARGEST_LOAD = 1e9
"""In kW. Meters and spreadsheets mark missing data with numbers such as 1e30."""
_MISSING_MARKS = (-999, -9999, -99999)
_HOURS_IN = {"h": 1.0, "hr": 1.0, "hour": 1.0, "min": 1 / 60, "s": 1 / 3600, "d": 24.0, "day": 24.0}
_SHORT_RATES = {"pph": "lb per h", "kpph": "klb per h", "tph": "t per h", "gpm": "gal per min", "scfh": "scf per h"}


class Load(NamedTuple):
    kilowatts: NDArray[np.float64]
    """For each row of the table."""
    units: list[str]
    """In which its columns were read."""


def load_of(table: Table, terms: list[Term], service: str, step: int) -> Load:
    total, units = np.zeros(len(table.rows)), []
    for term in terms:
        given = _given_unit(table, terms, term, service)
        if term.content:
            unit, text = _unit_by_content(table, term, service, given)
        else:
            unit, text = _unit_of(table, term.column, service, step, given)
        if unit.is_tons and service != "cooling":
            problem = f"tons measure only cooling here. Convert the {service} to kW or MMBtu/h."
            raise table.column_error(term.column, problem)
        total += term.factor * _kilowatts(table, term.column, unit, step)
        units.append(text)
    if len(rows := np.flatnonzero(total < -1e-9 * abs(total).max())):
        raise table.error(rows.tolist(), terms[0].column, _why_negative(terms, service, total, rows[0]))
    return Load(np.maximum(total, 0.0) + 0.0, list(dict.fromkeys(units)))


def _why_negative(terms: list[Term], service: str, total: NDArray[np.float64], row: int) -> str:
    first = terms[0]
    if len(terms) > 1 or first.factor != 1:
        return f"the {service} load, {written(terms)}, is negative: {total[row]:.4g} kW. Check the signs and the units."
    problem = f"the load {shown(first.column.cells[row])} is negative."
    if total.max() <= 0:
        return f"{problem} If that is the file's convention, give --column '{service}=-{first.column.header}'."
    return f"{problem} Correct it; no value is changed for you."


def _kilowatts(table: Table, column: Column, unit: EnergyUnit, step: int) -> NDArray[np.float64]:
    numbers = numbers_in(table, column)
    loads = numbers * unit.size * (HOUR / step if unit.is_energy else 1)
    is_mark = np.isin(numbers, _MISSING_MARKS) & (np.mean(numbers < 0) < 0.5)
    for wrong, fault in ((is_mark, "marks a missing value"), (abs(loads) > _LARGEST_LOAD, "is beyond any building's")):
        if len(rows := np.flatnonzero(wrong)):
            problem = f"the load {shown(column.cells[rows[0]])} {fault}. Correct it; no value is changed for you."
            raise table.error(rows.tolist(), column, problem)
    rises = np.diff(numbers)
    if unit.is_energy and len(rises) * step > 72 * HOUR and rises.min() >= 0 and np.mean(rises > 0) > 0.5:
        raise table.column_error(column, "the values only ever rise, like a meter's. Give the use in each step.")
    return loads


def _given_unit(table: Table, terms: list[Term], term: Term, service: str) -> str | None:
    """--unit replaces the headers' units. In a formula where only some columns lack one, it is for those alone."""
    lacking = [each for each in terms if not unit_in(each.column.header)]
    is_formula = any(each.factor != 1 for each in terms)
    return None if is_formula and lacking and term not in lacking else table.options.units.get(service)


def _unit_of(table: Table, column: Column, service: str, step: int, given: str | None) -> tuple[EnergyUnit, str]:
    """From the options, the header, the cell above it, or the title, in that order."""
    remedy = f"State one in the header or with --unit {service}=UNIT: {KNOWN_UNITS}."
    if given:
        if unit := unit_in(given):
            return unit, given
        raise InputError(f"The unit of {service}, {given!r}, is unknown. Use {KNOWN_UNITS}.")
    if unit := unit_in(column.header):
        return unit, unit_text(column.header)
    if "mbtu" in column.words:
        raise table.column_error(column, f"MBtu is a thousand Btu to some and a million to others. {remedy}")
    if not is_bare(column.header):
        for kind, example in (("mass", "2.3 MJ/kg"), ("volume", "10 kWh/m3")):
            if AMOUNTS_OF_MATTER[kind].keys() & _words(column.header):
                remedy = f"Give the energy in each unit of {kind}: --column '{service}={column.header} * {example}'."
        raise table.column_error(column, f"the header has no unit of power or energy that is known. {remedy}")
    in_cells = [str(each.cells[0]) for each in table.columns if re.fullmatch("units?|uom", each.header, re.I)]
    mentioned = units_mentioned(column.above) or units_mentioned(", ".join(table.preamble + in_cells))
    if len(mentioned) > 1:
        raise table.column_error(column, f"the unit may be {listing(mentioned.values(), conjunction='or')}. {remedy}")
    if mentioned:
        ((unit, text),) = mentioned.items()
        table.note(f"Column {column.label} was read in {text!r}, which the table mentions outside its header.")
        return unit, unit_text(text)
    if step != HOUR:
        raise table.column_error(column, f"there is no unit, and kW differs from kWh in {span(step)}. {remedy}")
    table.note(f"Column {column.label} states no unit, and was read as kW.")
    return EnergyUnit(1.0, False, False), "kW"


def _unit_by_content(table: Table, term: Term, service: str, given: str | None) -> tuple[EnergyUnit, str]:
    """Of a column of steam or fuel, once it is multiplied by the energy that a unit of it holds."""
    assert term.content is not None
    energy, (matter,) = unit_in(term.content[0]), words_of(term.content[1].lower())
    if energy is None or not energy.is_energy:
        raise table.column_error(
            term.column, f"{term.content[0]!r} is no unit of energy. Use kWh, MJ, Btu or the like."
        )
    sizes = next((each for each in AMOUNTS_OF_MATTER.values() if matter in each), {matter: 1.0})
    words = _words(given or term.column.header)
    place = next((i for i, word in enumerate(words) if word in sizes), None)
    after = [] if place is None else words[place + 1 :]
    time = next((word for word in after[:2] if word in _HOURS_IN), None)
    is_scaled = any(re.fullmatch(r"x?10+|000s?|thousands?|millions?|k|m", word) for word in words)
    if place is None or is_scaled or (after[:1] == ["per"] and time not in after[1:2]):
        problem = f"the factor is per {matter}, but the column's unit does not convert to that."
        raise table.column_error(term.column, f"{problem} Change the factor's, or give --unit {service}={matter}/h.")
    size = energy.size * sizes[words[place]] / sizes[matter] / _HOURS_IN.get(time or "", 1.0)
    return EnergyUnit(size, time is None, False), words[place] + (f"/{time}" if time else "")


def _words(text: str) -> list[str]:
    return [part for word in words_of(text) for part in _SHORT_RATES.get(word, word).split()]
