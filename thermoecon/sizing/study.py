"""`size`: a building's loads in, a plant out."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import pandas as pd

from thermoecon.errors import InputError, SolveError
from thermoecon.sizing import comparisons, defaults, figures, remarks
from thermoecon.sizing.choosing.contest import best_of
from thermoecon.sizing.choosing.effort import Effort
from thermoecon.sizing.choosing.planner import Plan, Planner
from thermoecon.sizing.cogeneration.plant import Cogeneration
from thermoecon.sizing.coherence import coherence_table
from thermoecon.sizing.inputs.calendar import Calendar
from thermoecon.sizing.inputs.configuration import Config, gather, with_defaults
from thermoecon.sizing.inputs.converters import setting_named
from thermoecon.sizing.inputs.equipment import plant_of
from thermoecon.sizing.inputs.prime_movers import variants
from thermoecon.sizing.inputs.settings import Settings
from thermoecon.sizing.inputs.synthetic import synthetic_hospital
from thermoecon.sizing.inputs.tariffs import priced_hours
from thermoecon.sizing.result import Sizing
from thermoecon.sizing.running.ledger import Ledger
from thermoecon.tables import Loads, TableOptions, read_loads
from thermoecon.tables.files.sheets import Source

_NEARLY_A_YEAR = 360 * 24
_SYNTHETIC = "The loads are synthetic: invented shapes with the totals and peaks of Zhang and Long's hospital."


def size(
    loads: Source | None = None,
    config: Config = None,
    *,
    sizes: Any = None,
    table_options: TableOptions | Mapping[str, Any] | None = None,
    progress: Callable[[str], None] | None = None,
    **settings: Any,
) -> Sizing:
    """Size a cogeneration plant for a year of electricity, heat and cooling loads, or assess given sizes.

    At the time limit or at Ctrl-C, the result is the best plant so far, with its gap.

    Args:
        loads: A .csv or .xlsx file, or a DataFrame. By default, a synthetic hospital.
        config: A TOML file or a dictionary of settings, or a saved JSON result whose settings to use again.
        sizes: An earlier result, or its JSON file, whose equipment to assess.
        table_options: Settle what the file of loads leaves ambiguous.
        progress: Called often, with a line of text.
        settings: Any key of the configuration, such as `periods="monthly"` or `gas_price=2.4`.
    """
    given = gather(config, sizes, settings)
    settings = with_defaults(given)
    table = read_loads(synthetic_hospital() if loads is None else loads, table_options)
    _check_loads(table, settings)
    calendar = Calendar(table.frame.index)
    notes = [_SYNTHETIC] if loads is None else []
    hours = priced_hours(table, calendar, settings, notes)
    plants = [plant_of(each, hours, calendar) for each in variants(settings)]

    planner = Planner(calendar, hours, settings, Effort(settings["time_limit"], listener=progress))
    plant, plan = best_of(planner, plants)
    best = _best_plan(planner, plant, plan, settings)
    reference = comparisons.conventional(plant, planner.reported_periods)
    cases = comparisons.six_cases(planner, plant, plan, reference) if settings["cases"] else None
    sweep = comparisons.disposal_sweep(planner, plant, plan, reference) if settings["disposal_sweep"] else None

    notes += [*table.notes, *remarks.on_inputs(table, given, settings), *remarks.on_plan(plan, settings)]
    notes += defaults.on_defaults(plan, given, settings)
    if best is not plan and best.status in ("time_limit", "interrupted"):
        notes.append("The search for the best sizes ended early, so they may save more than is stated.")
    with planner.effort.catching_interrupt():  # the result is all but ready
        coherence = coherence_table(plant, plan.reported, best.design)
    results = figures.results(plan, reference, settings)
    inputs = {name: value for name, value in settings.items() if value is not None}
    units = {name: each.unit_in(settings["currency"]) for name in inputs if (each := setting_named(name))}
    return Sizing(
        status=plan.status,
        loads="a synthetic hospital" if loads is None else table.name,
        method=plan.method,
        inputs=inputs,
        results={name: value for name, (value, _) in results.items()},
        units=units | {name: unit for name, (_, unit) in results.items()},
        equipment=figures.equipment(plan.reported.ledger),
        comparison=_side_by_side(plan.reported.ledger, reference, settings),
        coherence=coherence,
        saving=plan.cost - best.cost,
        dispatch=figures.hourly(plan.replay, calendar.index, settings["currency"]),
        exergy=plan.replay.ledger.exergy(),
        cases=cases,
        disposal_sweep=sweep,
        notes=tuple(notes),
        columns=figures.columns_read(table, hours),
        prime_mover=plant.prime_mover,
    )


def _check_loads(loads: Loads, settings: Settings) -> None:
    if len(loads.frame) < _NEARLY_A_YEAR and not settings["partial_year"]:
        first, last = loads.frame.index[[0, -1]]
        raise InputError(
            f"{loads.name} covers only {len(loads.frame):,} hours, from {first:%d %B} to {last:%d %B}, but a "
            "sizing needs a year. Complete it, or set partial_year=true to let these hours stand for a whole year."
        )
    if not loads.frame.to_numpy().any():
        raise InputError(f"Every load in {loads.name} is zero, so there is nothing to size. Check its columns.")


def _best_plan(planner: Planner, plant: Cogeneration, plan: Plan, settings: Settings) -> Plan:
    """The plan with every size free, against which given sizes are judged."""
    free = comparisons.with_sizes_free(plant)
    if free != plant:
        classes = variants({**settings, "gas_turbine_capacity": None})
        plants = [comparisons.with_sizes_free(plant_of(each, planner.hours, planner.calendar)) for each in classes]
        with suppress(SolveError):  # the given sizes may lie outside those on offer, and be the only ones that work
            best = best_of(planner, plants)[1]
            if best.cost < plan.cost or plan.unmet_hours:
                return best
    return plan


def _side_by_side(ledger: Ledger, reference: Ledger, settings: Settings) -> pd.DataFrame:
    own, other = figures.yearly(ledger, settings), figures.yearly(reference, settings)
    rows = {name: (value, other[name][0], unit) for name, (value, unit) in own.items() if value or other[name][0]}
    return pd.DataFrame(rows.values(), pd.Index(list(rows), name="figure"), ["this_plant", "conventional", "unit"])
