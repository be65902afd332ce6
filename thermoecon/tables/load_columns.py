"""Which columns make up each load. A column is taken only if its header plainly is that load, or the user names it."""

from collections.abc import Iterator

from thermoecon.errors import InputError
from thermoecon.tables.formulas import Term, terms_for
from thermoecon.tables.load_headers import (
    SERVICES,
    carrier_of,
    is_further_load,
    is_purchase,
    is_worth_naming,
    may_be,
    plain_service,
    services_in,
    unit_in,
)
from thermoecon.tables.numbers import is_number
from thermoecon.tables.table import Column, Table, labels

Terms = dict[str, list[Term]]
"""By service."""


def load_terms(table: Table) -> Terms:
    chosen = {service: named for service in SERVICES if (named := terms_for(table, service)) is not None}
    taken = [*(term.column for each in chosen.values() for term in each), *(table.chosen("time") or ())]
    free = [column for column in table.columns if column not in taken]
    terms, questions = dict(chosen), []
    for service in (each for each in SERVICES if each not in chosen):
        try:
            terms[service] = _recognised(table, service, free)
        except InputError as question:
            questions.append(str(question))
    warnings = list(_warnings(terms))
    if questions:
        raise InputError(" ".join([*questions, *warnings]))
    for warning in warnings:
        table.note(warning)
    return {service: terms[service] for service in SERVICES}


def note_unused(table: Table, columns: list[Column]) -> None:
    """Name every column of numbers that could be a load."""
    numeric = (column for column in columns if any(map(is_number, column.cells[:200])))
    if unused := [column for column in numeric if column.header != "#" and is_worth_naming(column.header)]:
        table.note(f"Not counted as a load: column {labels(unused, len(unused))}. --column chooses the columns.")


def _recognised(table: Table, service: str, free: list[Column]) -> list[Term]:
    plain = [column for column in free if plain_service(column.header) == service]
    rivals = [column for column in free if column in plain or is_further_load(service, column.header)]
    choose = f"--column {service}=HEADER"
    if plain and len(rivals) > 1:
        flows = [column for column in rivals if "steam" in column.words and not unit_in(column.header)]
        hint = f" A flow needs its heat, as in '{flows[0].header} * 2.3 MJ/kg'." if flows else ""
        raise InputError(
            f"In {table.name}, columns {labels(rivals)} may each be the {service} load. "
            f"Choose with {choose}, or add them up with --column {service}=HEADER+HEADER.{hint}"
        )
    made = [column for column in free if carrier_of(column.header) == "generation" and unit_in(column.header)]
    made = [column for column in made if services_in(column.header) <= {service} and is_worth_naming(column.header)]
    if plain and made and service == "electricity" and is_purchase(plain[0].header):
        bought = plain[0].header
        raise InputError(
            f"In {table.name}, {plain[0].label} is what the site buys, which is not its load if it also has "
            f"{labels(made)}. Add what it makes and subtract what it exports, as in --column 'electricity={bought} + "
            f"HEADER', or give --column 'electricity={bought}' to size for the purchase alone."
        )
    if plain:
        return [Term(plain[0])]
    near = [column for column in free if may_be(service, column.header) and not plain_service(column.header)]
    if service == "cooling" and not near:
        table.note("There is no cooling column, so the cooling load is zero.")
        return []
    if not table.has_header:
        raise InputError(f"Give --column {service}=NUMBER, or --column {service}=none if there is no such load.")
    direct = [column for column in near if carrier_of(column.header) in (None, service)]
    found = [f"Is it {labels(direct, conjunction='or')}?"] if direct else []
    found += [_conversion(service, column) for column in near if column not in direct][:4]
    raise InputError(
        f"{table.name} has no {service} column. {' '.join(found) or f'The columns are {labels(table.columns)}.'} "
        f"Write a header such as '{service} (kW)', choose one with {choose}, or give --column {service}=none if "
        "there is no such load."
    )


def _conversion(service: str, column: Column) -> str:
    """Why a column is not the load, and how it could give it."""
    carrier, header = carrier_of(column.header), column.header
    if carrier == "generation":
        return f"{column.label} is what the site makes or exports, not what it needs."
    if carrier == "electricity":
        return (
            f"{column.label} is electricity, not the {service} delivered: multiply it by the COP, as in --column "
            f"'{service}={header} * COP', and subtract it from a meter that includes it."
        )
    if carrier == "fuel":
        return (
            f"{column.label} is fuel, not the {service} delivered: multiply it by the efficiency, as in --column "
            f"'{service}={header} * EFFICIENCY'."
        )
    return f"{column.label} is {carrier}, not {service}."


def _warnings(terms: Terms) -> Iterator[str]:
    """About columns that the user named, and that look like something else."""
    meter = terms.get("electricity", [])
    for service, parts in terms.items():
        for term in (each for each in parts if each.factor > 0):
            column, carrier = term.column, carrier_of(term.column.header)
            is_part_of_sum = service == "electricity" and len(parts) > 1
            if carrier not in (None, service) and not term.has_factor and not is_part_of_sum:
                yield f"Check the {service} load, which is a column as it stands. {_conversion(service, column)}"
            is_machine = carrier == "electricity" or (
                term.has_factor and not carrier and not services_in(column.header)
            )
            is_subtracted = any(each.column is column or each.factor < 0 for each in meter)
            if service != "electricity" and is_machine and not term.content and meter and not is_subtracted:
                yield (
                    f"If the electricity of {column.label} is already in {meter[0].column.label}, it is counted "
                    f"twice. Subtract it: --column 'electricity={meter[0].column.header} - {column.header}'."
                )
