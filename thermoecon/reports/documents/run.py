"""One run of a plant as a document."""

from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

import pandas as pd

from thermoecon._messages import listing, with_unit
from thermoecon.costing.coherence.conclusion import in_words
from thermoecon.plant.result import Details, Result
from thermoecon.reports.charts import flowsheet, pressure_enthalpy, temperature_entropy, temperature_heat
from thermoecon.reports.document import Chart, Document, Table, values_table
from thermoecon.reports.documents import coherence, exergy, sensitivity, year


def document(result: Result) -> Document:
    report, details = result.coherence, result.details
    tables = {} if report is None else coherence.tables(report)
    charts = {} if report is None else coherence.charts(report)
    if result.sensitivity is not None:
        tables["sensitivity"] = sensitivity.table(result.sensitivity)
    tables["results"] = values_table("Results", result.results, result.units)
    if result.year is not None:
        tables |= year.tables(result.year)
        charts |= year.charts(result.year)
    if details is not None:
        tables |= _detail_tables(details)
        charts |= _detail_charts(details)
    if result.frozen or result.floating:
        tables["as_built"] = _as_built_table(result)
    if result.held:
        tables["held"] = values_table("Held", result.held, result.units, in_terminal=False)
    tables["inputs"] = values_table("Inputs", result.inputs, result.units, in_terminal=False)
    conclusion = _conclusion(result) + ("" if result.year is None else f" {result.year.conclusion()}")
    notes = tuple(dict.fromkeys([*result.notes, *(() if report is None else report.notes)]))
    data = partial(_data, result, conclusion, tables)
    return Document(result.plant, conclusion, data, tables, "results", charts, notes, _about(details))


def _conclusion(result: Result) -> str:
    def values(names: Iterable[str]) -> str:
        amounts = (f"{in_words(name)} {with_unit(result.results[name], result.units[name])}" for name in names)
        return listing(amounts, most=6)

    report = result.coherence
    if report is not None:
        design = values(name for name in report.table.index if name in result.results)
        return f"{f'The best design has {design}. ' if result.status == 'optimal' else ''}{report.conclusion()}"
    computed = [name for name in result.results if name not in result.inputs]
    costs = [name for name in computed if "cost" in name and "exergy" not in name]
    headline = values(dict.fromkeys([*computed[:3], *costs[:3]]))
    return f"{result.plant} gives {headline}." if headline else f"{result.plant} is solved."


def _as_built_table(result: Result) -> Table:
    released = {size: name for name, size in result.floating.items()}
    rows: list[tuple[str, float | None, str, str]]
    rows = [(name, value, result.units.get(name, ""), released.get(name, "")) for name, value in result.frozen.items()]
    rows += [(size, None, "", name) for name, size in result.floating.items() if size not in result.frozen]
    frame = pd.DataFrame(rows, columns=["frozen", "value", "unit", "floats"]).set_index("frozen")
    return Table("As built", frame, "What keeps its design value, and which specification floats in its place.")


def _about(details: Details | None) -> str:
    return "" if details is None else " ".join([details.description, *details.notes]).strip()


def _detail_tables(details: Details) -> dict[str, Table]:
    frames = {"streams": ("Streams", details.streams), "units": ("Units", details.units)}
    tables = {name: Table(title, frame, in_terminal=False) for name, (title, frame) in frames.items() if len(frame)}
    return tables | ({} if details.costs is None else exergy.tables(details.costs))


def _detail_charts(details: Details) -> dict[str, Chart]:
    charts, names, flows = {}, list(details.units.index), details.flows
    if 0 < len(names) <= flowsheet.MOST_UNITS:
        charts["flowsheet"] = Chart("Flowsheet", partial(flowsheet.draw, names, flows), size=flowsheet.size(len(names)))
    if details.costs is not None:
        charts |= exergy.charts(details.costs)
    machines = set(flows.loc[flows["kind"] == "power", ["from", "to"]].to_numpy().ravel())
    if groups := temperature_entropy.panels(details.processes, machines):
        charts["temperature_entropy"] = Chart(
            "T-s diagram", partial(temperature_entropy.draw, groups, machines), size=(8.0, 4.2)
        )
    if groups := pressure_enthalpy.panels(details.processes):
        charts["pressure_enthalpy"] = Chart("log p-h diagram", partial(pressure_enthalpy.draw, groups), size=(8.0, 4.6))
    if profiles := details.profiles:
        title, size = "Temperatures against heat in each exchanger", temperature_heat.size(len(profiles))
        charts["temperature_heat"] = Chart(title, partial(temperature_heat.draw, profiles), size=size)
    return charts


def _data(result: Result, conclusion: str, tables: Mapping[str, Table]) -> dict[str, Any]:
    data = {name: getattr(result, name) for name in ("plant", "status", "inputs", "results", "units", "held", "notes")}
    if result.frozen or result.floating:
        data |= {"frozen": result.frozen, "floating": result.floating}
    if result.sensitivity is not None:
        data["sensitivity"] = result.sensitivity.table.to_dict()
    if result.coherence is not None:
        data["coherence"] = coherence.data(result.coherence)
    if result.year is not None:
        data["year"] = year.data(result.year)
    further = {name: table.as_data() for name, table in tables.items() if name not in ("inputs", "results")}
    return data | {"conclusion": conclusion, "tables": further}
