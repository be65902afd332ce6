"""Every public name, argument and flag, one a line. At a release: `python tests/public_surface.py`."""

import dataclasses
import inspect
from importlib import import_module

import typer

PACKAGES = ("", ".errors", ".properties", ".unit_models", ".costing", ".solvers_config", ".reports")
SUBPACKAGES = (".studies.sizing", ".studies.reading")
RETURNED = {
    ".flowsheets.result": ("Result", "Details"),
    ".studies.sweeping": ("Sweep",),
    ".studies.time_series": ("Series",),
}


def surface():
    modules = dict.fromkeys((*PACKAGES, *SUBPACKAGES)) | RETURNED
    for path, names in modules.items():
        module = import_module(f"thermoecon{path}")
        for name in names or getattr(module, "__all__", [name for name in vars(module) if name[0] != "_"]):
            yield from _described(f"thermoecon{path}.{name}", getattr(module, name), built_by_users=names is None)
    for name, command in typer.main.get_command(import_module("thermoecon.cli")._app).commands.items():
        yield from (f"thermoecon {name} {flag}" for each in command.params for flag in each.opts + each.secondary_opts)


def own_members(kind):
    """The public members that this project, and not Pyomo or IDAES, gives a class."""
    ours = [base for base in kind.__mro__ if base.__module__.startswith("thermoecon")]
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    return sorted({name for name in [*fields, *(name for base in ours for name in vars(base))] if name[0] != "_"})


def _described(label, thing, built_by_users):
    yield label
    if inspect.isfunction(thing):
        yield from _arguments(label, thing)
    elif inspect.isclass(thing):
        if built_by_users and inspect.isfunction(thing.__init__):
            yield from _arguments(label, thing.__init__)
        for name in own_members(thing):
            owner = next((base for base in thing.__mro__ if name in vars(base)), thing)
            if owner is not thing and owner.__name__ in ("Unit", "Fluid"):  # listed under those
                continue
            yield f"{label}.{name}"
            if inspect.isfunction(member := getattr(thing, name, None)):
                yield from _arguments(f"{label}.{name}", member)


def _arguments(label, function):
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        if each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            yield f"{label}({'*' if each.kind is each.VAR_POSITIONAL else '**'})"
        elif each.name != "self":
            by_place = "" if each.kind is each.KEYWORD_ONLY else f"{place}: "
            yield f"{label}({by_place}{each.name}{'' if each.default is each.empty else '='})"


if __name__ == "__main__":
    print(*surface(), sep="\n")
