"""A sizing as a document."""

from dataclasses import replace
from functools import partial
from itertools import cycle
from textwrap import shorten
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from thermoecon.reports.charts.colours import BLUE, GREEN, INK, ORANGE, RED
from thermoecon.reports.document import Chart, Document, Table, values_table
from thermoecon.sizing.cogeneration.periods import SERVICES
from thermoecon.sizing.result import Sizing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# The label and the colour of each flow that supplies a service.
_SUPPLIES = {
    "electricity": {"gas_turbine_power": ("Generated", BLUE), "grid_purchase": ("Grid", ORANGE)},
    "heat": {
        "recovery_boiler_heat": ("Recovered", BLUE),
        "boiler_heat": ("Boiler", ORANGE),
        "hot_tank_discharge": ("Tank", GREEN),
        "unmet_heat": ("Unmet", RED),
    },
    "cooling": {
        "absorption_cooling": ("Absorption", BLUE),
        "electric_chiller_cooling": ("Electric", ORANGE),
        "cold_tank_discharge": ("Tank", GREEN),
        "unmet_cooling": ("Unmet", RED),
    },
}
_SUMMARY = (
    *("annual_saving", "payback", "net_present_value", "internal_rate_of_return"),
    *("primary_energy_saving", "co2_saving", "turbine_hours"),
    *("unmet_hours", "unmet_energy", "optimality_gap", *(f"{service}_marginal_cost" for service in SERVICES)),
)
_BRIEF = ("description", "gas_turbine_capacity", "annual_cost", "saving", "unmet_hours")
_FAILURES = ("infeasible", "time_limit", "interrupted")
_NOT_SAVED_AS_TABLES = ("summary", "results", "inputs", "dispatch")
"""JSON holds the first three under other keys. The hours would swell it to megabytes, and go to CSV or xlsx."""
_FURTHER_COLOURS = ("tab:purple", "tab:brown", "tab:pink", "tab:olive")
_WEEK = 168
_BANDS = 120


def document(sizing: Sizing) -> Document:
    tables = _tables(sizing)
    title, data = f"Cogeneration for {sizing.loads}", partial(_data, sizing, tables)
    opening = f"{sizing.reading()} {sizing.conclusion()}".strip()
    return Document(title, opening, data, tables, "dispatch", _charts(sizing), sizing.notes)


def _data(sizing: Sizing, tables: dict[str, Table]) -> dict[str, Any]:
    names = ("plant", "status", "loads", "method", "prime_mover", "inputs", "results", "units", "notes")
    coherence = sizing.coherence
    return {
        "reading": sizing.reading(),
        **{name: getattr(sizing, name) for name in names},
        "conclusion": sizing.conclusion(),
        "coherence": {
            "marginal_cost": (coherence["annual_price"] - coherence["value_of_more"]).to_dict(),
            "corrected_marginal_cost": {},
            "multipliers": {},
            "divergence": None,
            "saving": sizing.saving,
            **coherence.drop(columns="capacity").to_dict(),
        },
        "tables": {name: table.as_data() for name, table in tables.items() if name not in _NOT_SAVED_AS_TABLES},
    }


def _tables(sizing: Sizing) -> dict[str, Table]:
    currency, units = sizing.inputs["currency"], sizing.units
    equipment = _with_units(sizing.equipment[sizing.equipment["capacity"] > 0], {"investment": currency})
    coherence = _with_units(sizing.coherence, dict.fromkeys(sizing.coherence.columns[1:4], f"{currency}/kW/yr"))
    summary = values_table("Savings and service", {name: sizing.results[name] for name in _SUMMARY}, units)
    tables = {} if sizing.columns is None else {"columns": Table("Loads", sizing.columns, in_terminal=False)}
    tables |= {
        "equipment": Table("Equipment", equipment),
        "comparison": Table("Against the conventional plant", sizing.comparison),
        "summary": replace(summary, caption="Marginal costs are load-weighted means, without capital or no-load fuel."),
        "coherence": Table(
            "Is each capacity worth its price?",
            coherence,
            "What a kW more saves and a kW less loses: inf if a load would go unmet. For a tank, per kWh.",
            brief=list(coherence.columns[1 : None if sizing.saving else -1]),
        ),
        "exergy": Table("Exergy", sizing.exergy, in_terminal=False),
    }
    for name, title in (("cases", "The six cases"), ("disposal_sweep", "Limits on dumped heat")):
        if (frame := getattr(sizing, name)) is not None:
            brief = [column for column in frame if column in _BRIEF or frame[column].isin(_FAILURES).any()]
            caption = "The saving is a share of the conventional plant's cost."
            tables[name] = Table(title, _with_units(frame, units), caption, brief=brief)
    inputs = {name: shorten(str(each), 400) if isinstance(each, list) else each for name, each in sizing.inputs.items()}
    return tables | {
        "results": values_table("All results", sizing.results, units, in_terminal=False),
        "inputs": values_table("Inputs", inputs, units, in_terminal=False),
        "dispatch": Table("Hourly dispatch and marginal costs", sizing.dispatch, in_terminal=False),
    }


def _with_units(frame: pd.DataFrame, units: dict[str, str]) -> pd.DataFrame:
    frame = frame.copy()
    frame.attrs["units"] = {name: unit for name, unit in units.items() if name in frame}
    return frame


def _charts(sizing: Sizing) -> dict[str, Chart]:
    hours = sizing.dispatch
    services = [service for service in SERVICES if hours[f"{service}_load"].any()]
    tall = (8.0, 0.6 + 2.0 * len(services))
    beyond = "Supply above the load goes to a chiller, a tank or the grid."
    charts = {"duration": Chart("Load duration and supply", partial(_draw_duration, hours, services), beyond, tall)}
    for service in services[1:] or services:
        start = max(min(int(hours[f"{service}_load"].argmax()) - _WEEK // 2, len(hours) - _WEEK), 0)
        draw = partial(_draw_week, hours.iloc[start : start + _WEEK], services)
        charts[f"{service}_week"] = Chart(f"Dispatch in the week of the {service} peak", draw, beyond, tall)
    draw = partial(_draw_marginal_costs, hours, services)
    charts["marginal_costs"] = Chart("Marginal cost of a kWh in each hour", draw, size=tall)
    if sizing.disposal_sweep is not None and "annual_cost" in sizing.disposal_sweep:
        charts["disposal_sweep"] = Chart("Limits on dumped heat", partial(_draw_sweep, sizing))
    return charts


def _stack(axes: Any, x: Any, hours: pd.DataFrame, service: str) -> None:
    further = [name for name in hours if name.endswith(f"_{service}") and name not in _SUPPLIES[service]]
    labels = (name.removesuffix(f"_{service}").replace("_", " ").capitalize() for name in further)
    supplies = _SUPPLIES[service] | dict(zip(further, zip(labels, cycle(_FURTHER_COLOURS)), strict=False))
    used = {name: look for name, look in supplies.items() if name in hours and hours[name].any()}
    if used:
        names, colours = zip(*used.values(), strict=True)
        axes.stackplot(x, hours[list(used)].to_numpy().T, labels=names, colors=colours, alpha=0.8, linewidth=0)
    axes.plot(x, hours[f"{service}_load"].to_numpy(), color=INK, linewidth=1, label="Load")
    axes.set(ylabel=f"{service.capitalize()} (kW)", xmargin=0)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))


def _panels(figure: "Figure", services: list[str]) -> list[tuple[Any, str]]:
    return list(zip(figure.subplots(len(services), sharex=True, squeeze=False)[:, 0], services, strict=True))


def _draw_duration(hours: pd.DataFrame, services: list[str], figure: "Figure") -> None:
    for axes, service in _panels(figure, services):
        ranked = hours.sort_values(f"{service}_load", ascending=False).assign(rank=np.arange(len(hours)))
        # Hours of like load are averaged, since their supplies differ; the bands are narrowest at the peak.
        bands = ranked.groupby((_BANDS * np.sqrt(ranked["rank"] / len(hours))).astype(int).to_numpy()).mean()
        _stack(axes, bands["rank"], bands, service)
    axes.set_xlabel("Hours with a greater load")


def _draw_week(week: pd.DataFrame, services: list[str], figure: "Figure") -> None:
    for axes, service in _panels(figure, services):
        _stack(axes, np.arange(len(week)), week, service)
    midnights = np.flatnonzero(week.index.hour == 0)
    axes.set_xticks(midnights, week.index[midnights].strftime("%d %b"))


def _draw_marginal_costs(hours: pd.DataFrame, services: list[str], figure: "Figure") -> None:
    days = (hours.index.normalize() - hours.index[0].normalize()).days
    for axes, service in _panels(figure, services):
        name = f"{service}_marginal_cost"
        grid = np.full((24, days[-1] + 1), np.nan)
        grid[hours.index.hour, days] = hours[name]
        # A few hours that set a month's demand charge would otherwise take the whole scale.
        top = hours[name].quantile(0.99) if hours[name].notna().any() else None
        image = axes.imshow(
            grid, aspect="auto", origin="lower", interpolation="none", extent=(0, grid.shape[1], 0, 24), vmax=top
        )
        figure.colorbar(image, ax=axes, label=hours.attrs["units"][name])
        axes.set(ylabel=f"{service.capitalize()}: hour", yticks=range(0, 25, 6))
        axes.grid(False)
    axes.set_xlabel(f"Days from {hours.index[0]:%d %B}")


def _draw_sweep(sizing: Sizing, figure: "Figure") -> None:
    assert sizing.disposal_sweep is not None
    sweep = sizing.disposal_sweep.sort_index()
    for axes, name in zip(figure.subplots(1, 2), ("gas_turbine_capacity", "annual_cost"), strict=True):
        axes.plot(sweep.index, sweep[name], marker="o")
        axes.set(
            xlabel="Share of steam that may be dumped",
            ylabel=f"{name.replace('_', ' ').capitalize()} ({sizing.units[name]})",
        )
