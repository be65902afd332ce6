"""A sizing as a document."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from thermoecon.flowsheets.cogeneration.periods import SERVICES
from thermoecon.reports.document import Chart, Document, Table
from thermoecon.studies.sizing.result import Sizing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# The label and the colour of each flow that supplies a service.
_SUPPLIES = {
    "electricity": {"gas_turbine_power": ("Turbine", "C0"), "grid_purchase": ("Grid", "C1")},
    "heat": {
        "recovery_boiler_heat": ("Recovered", "C0"),
        "boiler_heat": ("Boiler", "C1"),
        "hot_tank_discharge": ("Tank", "C2"),
        "unmet_heat": ("Unmet", "red"),
    },
    "cooling": {
        "absorption_cooling": ("Absorption", "C0"),
        "electric_chiller_cooling": ("Electric", "C1"),
        "cold_tank_discharge": ("Tank", "C2"),
        "unmet_cooling": ("Unmet", "red"),
    },
}
_SUMMARY = (
    *("annual_saving", "payback", "primary_energy_saving", "co2_saving", "turbine_hours"),
    *("unmet_hours", "unmet_energy", "optimality_gap", *(f"{service}_marginal_cost" for service in SERVICES)),
)
_WEEK = 168
_BANDS = 120


def document(sizing: Sizing) -> Document:
    return Document(
        f"Cogeneration for {sizing.loads}",
        sizing.conclusion(),
        lambda: _data(sizing),
        _tables(sizing),
        "dispatch",
        _charts(sizing),
        sizing.notes,
    )


def _data(sizing: Sizing) -> dict[str, Any]:
    table = sizing.coherence
    data = {
        name: getattr(sizing, name) for name in ("plant", "status", "loads", "method", "inputs", "results", "units")
    }
    data["coherence"] = {
        "marginal_cost": (table["annual_price"] - table["value_of_more"]).to_dict(),
        "corrected_marginal_cost": {},
        "multipliers": {},
        "divergence": None,
        "saving": sizing.saving,
        **table.drop(columns="capacity").to_dict(),
    }
    data["exergy"] = sizing.exergy.to_dict("index")
    for name in ("cases", "disposal_sweep"):
        if (frame := getattr(sizing, name)) is not None:
            data[name] = frame.reset_index().to_dict("records")
    return data | {"conclusion": sizing.conclusion(), "notes": sizing.notes}


def _tables(sizing: Sizing) -> dict[str, Table]:
    currency = sizing.inputs["currency"]
    equipment = _with_units(sizing.equipment[sizing.equipment["capacity"] > 0], {"investment": currency})
    coherence = _with_units(sizing.coherence, dict.fromkeys(sizing.coherence.columns[1:4], f"{currency}/kW/yr"))
    tables = {
        "equipment": Table("What to buy", equipment),
        "comparison": Table("Against the conventional plant", sizing.comparison),
        "summary": Table(
            "Savings, service and marginal costs",
            _values(sizing, {name: sizing.results[name] for name in _SUMMARY}),
            "A marginal cost is that of one more kWh, without capital or no-load fuel, averaged over the load.",
        ),
        "coherence": Table(
            "Is each capacity worth its price?",
            coherence,
            "What a kW more saves and a kW less loses: inf if a load would go unmet. For a tank, per kWh.",
        ),
        "exergy": Table("Exergy", sizing.exergy, in_terminal=False),
    }
    for name, title in (("cases", "The six cases"), ("disposal_sweep", "Limits on dumped heat")):
        if (frame := getattr(sizing, name)) is not None:
            brief = _with_units(frame, sizing.units).rename(columns=lambda column: column.removesuffix("_capacity"))
            brief.attrs["units"] = {key.removesuffix("_capacity"): unit for key, unit in brief.attrs["units"].items()}
            tables[name] = Table(title, brief, "The saving is a share of the conventional plant's cost.")
    inputs = {name: str(value) if isinstance(value, list) else value for name, value in sizing.inputs.items()}
    tables["results"] = Table("All results", _values(sizing, sizing.results), in_terminal=False)
    tables["inputs"] = Table(
        "Inputs", _values(sizing, {name: _cut(each) for name, each in inputs.items()}), in_terminal=False
    )
    tables["dispatch"] = Table("Hourly dispatch and marginal costs", sizing.dispatch, in_terminal=False)
    return tables


def _cut(value: Any) -> Any:
    return f"{value[:400]} ..." if isinstance(value, str) and len(value) > 400 else value


def _with_units(frame: pd.DataFrame, units: dict[str, str]) -> pd.DataFrame:
    frame = frame.copy()
    frame.attrs["units"] = {name: unit for name, unit in units.items() if name in frame}
    return frame


def _values(sizing: Sizing, values: dict[str, Any]) -> pd.DataFrame:
    rows = [(name, value, sizing.units[name]) for name, value in values.items()]
    return pd.DataFrame(rows, columns=["name", "value", "unit"], dtype=object).set_index("name")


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
    used = {name: look for name, look in _SUPPLIES[service].items() if name in hours and hours[name].any()}
    if used:
        labels, colours = zip(*used.values(), strict=True)
        axes.stackplot(x, hours[list(used)].to_numpy().T, labels=labels, colors=colours, alpha=0.8, linewidth=0)
    axes.plot(x, hours[f"{service}_load"].to_numpy(), color="black", linewidth=1, label="Load")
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
