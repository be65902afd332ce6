"""Finding a plant by name: a built-in one, or the `build` function in a user's file."""

import inspect
import sys
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Annotated, Any, Literal, get_args, get_origin

from thermoecon._lazy import loading_libraries
from thermoecon._messages import unknown_name
from thermoecon.errors import InputError, SolveError, ThermoeconError
from thermoecon.plant.options import Option

if TYPE_CHECKING:
    from thermoecon.plant.plant import Plant

BUILT_IN = {
    "solar-brayton": "Closed solar Brayton cycle at the lowest generation cost (Rovira et al., 2016)",
    "cgam": "Gas-turbine cogeneration benchmark at the lowest total cost (Valero et al., 1994)",
    "solar-engine": "Finite-dimension solar engine with three objectives (Barranco-Jiménez et al., 2009)",
    "storage-plant": "Finite-dimension power plant with two-tank heat storage (Neveu et al., 2023)",
    "rankine-med": "Solar Rankine cycle with multi-effect desalination (Mata-Torres et al., 2019)",
    "heat-pump": "Vapour-compression heat pump with any refrigerant, at the lowest cost of heat",
    "orc": "Organic Rankine cycle on hot oil with any working fluid, at the lowest generation cost",
    "sco2": "Recompression Brayton cycle with supercritical CO2, at the lowest generation cost",
    "solar-tower": "Solar tower with a salt store and a steam block, designed for a year of weather",
    "combined-cycle": "Gas and steam turbines with one, two or three pressure levels, at design and part load",
}
"""Each is the `build` function of the module of that name in this package."""


def load_plant(name: str, /, **inputs: Any) -> "Plant":
    """Build a plant from a built-in name or from "file.py:function", and set its inputs."""
    with loading_libraries():
        from thermoecon.plant.parts import parts_of

    build = find_builder(name)
    options = options_of(build)
    arguments = {
        key: option.checked(key, inputs[key], kind) if key in inputs else default
        for key, (option, kind, default) in options.items()
    }
    if name in BUILT_IN:
        plant = build(**arguments)
    else:
        with _blaming(Path(name.rpartition(":")[0])):
            plant = _the_plant(name, build(**arguments))
    parts_of(plant).values.options = {key: (arguments[key], option) for key, (option, _, _) in options.items()}
    plant.set(**{key: value for key, value in inputs.items() if key not in options})
    return plant


def find_builder(name: str) -> Callable[..., Any]:
    if name in BUILT_IN:
        return import_module(f"thermoecon.flowsheets.{name.replace('-', '_')}").build
    file, _, function = name.rpartition(":")
    if name.endswith(".py"):
        raise InputError(f"{name} names a file but no function in it. Write {name}:build.")
    if not file.endswith(".py"):
        raise InputError(f"{unknown_name('plant', name, BUILT_IN)} For your own plant, write FILE.py:build.")
    path = Path(file)
    if not path.is_file():
        raise InputError(f"The file {file} does not exist. Check the path, which starts from {Path.cwd()}.")
    module = _run_file(path)
    if not callable(build := getattr(module, function, None)):
        own = [key for key, each in vars(module).items() if getattr(each, "__module__", None) == module.__name__]
        raise unknown_name(f"function in {file}:", function, own)
    return build


def options_of(build: Callable[..., Any]) -> Mapping[str, tuple[Option, type, Any]]:
    """The arguments of a build function that can be set as inputs, with their types and defaults."""
    try:
        parameters = inspect.signature(build, eval_str=True).parameters
    except NameError:  # annotations that exist only for a type checker
        parameters = inspect.signature(build).parameters
    options = {}
    for name, parameter in parameters.items():
        if parameter.default is parameter.empty and parameter.kind not in (
            parameter.VAR_POSITIONAL,
            parameter.VAR_KEYWORD,
        ):
            raise InputError(f"The argument {name} of the plant's build function has no default. Give it one.")
        if not isinstance(parameter.default, int | float | str):
            continue
        hint, *extras = (
            get_args(parameter.annotation) if get_origin(parameter.annotation) is Annotated else (parameter.annotation,)
        )
        option = next((each for each in extras if isinstance(each, Option)), Option())
        kind = hint if hint in (int, float) else type(parameter.default)
        if kind is bool or (kind is str and get_origin(hint) is Literal):
            option = replace(option, choices=("true", "false") if kind is bool else get_args(hint))
        options[name] = option, kind, parameter.default
    return options


def _run_file(path: Path) -> ModuleType:
    module = ModuleType(f"_thermoecon_user_{path.stem}")
    module.__file__ = str(path.resolve())
    sys.modules[module.__name__] = module
    # Last on the path, so that the file finds its neighbours but they shadow no installed package.
    if (folder := str(path.resolve().parent)) not in sys.path:
        sys.path.append(folder)
    with _blaming(path):
        exec(compile(path.read_bytes(), module.__file__, "exec"), module.__dict__)
    return module


@contextmanager
def _blaming(path: Path) -> Iterator[None]:
    """Report what goes wrong in a user's file as bad input, with the line."""
    try:
        yield
    except SolveError:
        raise
    except Exception as error:
        lines = [
            frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path.resolve())
        ]
        where = f"{path}, line {lines[-1]}" if lines else str(path)
        cause = str(error) if isinstance(error, ThermoeconError) else f"{type(error).__name__}: {error}"
        raise InputError(f"In {where}: {cause}") from error


def _the_plant(name: str, built: Any) -> "Plant":
    from thermoecon.plant.plant import Plant

    if not isinstance(built, Plant):
        raise InputError(f"{name} returned a {type(built).__name__}. End it with `return plant`, a thermoecon.Plant.")
    return built
