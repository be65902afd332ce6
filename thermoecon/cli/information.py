"""`thermoecon list`, `describe` and `doctor`."""

from dataclasses import asdict

import typer

from thermoecon._versions import package_versions
from thermoecon.cli.options import AsJson, PlantName, Settings, assignments
from thermoecon.cli.output import stdout_to_stderr
from thermoecon.flowsheets.catalogue import BUILT_IN, load_plant
from thermoecon.plant.description import description_of
from thermoecon.reports.json_format import as_json as json_text


def list_plants(as_json: AsJson = False) -> None:
    """List the built-in plants."""
    width = max(map(len, BUILT_IN))
    lines = (f"{name:<{width}}  {summary}" for name, summary in BUILT_IN.items())
    print(json_text({"plants": BUILT_IN}) if as_json else "\n".join(lines))


def describe(plant: PlantName, settings: Settings = None, as_json: AsJson = False) -> None:
    """Show a plant's inputs and results, with their units."""
    from thermoecon.reports.terminal import Screen

    with stdout_to_stderr():
        description = description_of(load_plant(plant, **assignments("--set", settings)))
    if as_json:
        print(json_text(asdict(description)))
        return
    screen = Screen()
    screen.say(description.plant, "bold")
    screen.say(description.text)
    for title, entries in (("Inputs", description.inputs), ("Results", description.results)):
        if entries:
            headers = ["name", *next(iter(entries.values()))]
            screen.grid(title, headers, ([name, *entry.values()] for name, entry in entries.items()))
    if description.coordinates:
        screen.say(f"\nStandard coordinates: {', '.join(description.coordinates)}")


def doctor(as_json: AsJson = False) -> None:
    """Solve a small problem on each solver, and print the versions."""
    from thermoecon.reports.terminal import Screen
    from thermoecon.solvers_config.doctor import check_solvers

    with stdout_to_stderr():
        checks, versions = check_solvers(), package_versions()
    if as_json:
        print(json_text({"solvers": {check.solver: asdict(check) for check in checks}, "versions": versions}))
    else:
        screen = Screen()
        failed = [check.solver for check in checks if not check.ok]
        screen.say(f"Not working: {', '.join(failed)}." if failed else "All solvers work.", "bold")
        rows = ([check.solver, check.version, "ok" if check.ok else "FAILED", check.detail] for check in checks)
        screen.grid("Solvers", ["solver", "version", "status", "test"], rows)
        screen.grid("Packages", ["package", "version"], versions.items())
    raise typer.Exit(0 if all(check.ok for check in checks) else 1)
