"""How a compressor's or a turbine's flow and efficiency change away from its design point."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
from pyomo.core import sqrt, value

from thermoecon._messages import unknown_name
from thermoecon._types import Expr
from thermoecon.errors import InputError
from thermoecon.properties.fluid import KELVIN, KG_PER_S, KILOPASCAL
from thermoecon.properties.quantity import Quantity
from thermoecon.unit_models.unit import Size, Unit

Law = str | Callable[[Expr], Expr] | Mapping[float, float] | Sequence[tuple[float, float]]
"""A law by name, a function, or the points of a curve."""


class Curve:
    """A user's function or points, divided by its value at 1, which is the design point."""

    def __init__(self, name: str, given: Law) -> None:
        self.name = name
        self._span = -np.inf, np.inf
        self._formula = given if callable(given) else self._through(given)
        self._at_design = float(value(self._formula(1.0)))
        if not 0 < self._at_design < np.inf:
            raise InputError(f"{name} gives {self._at_design:g} at the design point, 1, but must be positive there.")

    def __call__(self, argument: Expr) -> Expr:
        return self._formula(argument) / self._at_design

    def fault(self, argument: float) -> str | None:
        low, high = self._span
        if low - 1e-6 <= argument <= high + 1e-6:
            return None
        return f"its {self.name} is needed at {argument:.4g}, but has points from {low:g} to {high:g} only. Add one"

    def _through(self, given: Law) -> Callable[[Expr], Expr]:
        """A shape-preserving cubic, which stays level beyond its ends so that the solver can pass there."""
        from scipy.interpolate import PchipInterpolator

        try:
            points = given.items() if isinstance(given, Mapping) else given
            x, y = np.array(sorted((float(across), float(up)) for across, up in points)).T  # type: ignore
            cubics = PchipInterpolator(x, y).c.T.tolist()
        except (TypeError, ValueError):
            raise InputError(
                f"{self.name} is {given!r}. Give a function, or two or more points such as [(0.5, 0.93), (1, 1)]."
            ) from None
        self._span = float(x[0]), float(x[-1])
        if self.fault(1.0):
            raise InputError(f"{self.name} has points from {x[0]:g} to {x[-1]:g}, but must cover the design point, 1.")

        def formula(argument: Expr) -> Expr:
            total = float(y[0])
            for start, end, (cubic, square, linear, _) in zip(x.tolist(), x[1:].tolist(), cubics, strict=False):
                along = (abs(argument - start) - abs(argument - end) + end - start) / 2
                total = total + along * (linear + along * (square + along * cubic))
            return total

        return formula


def checked_law(name: str, given: Law | None, named: Sequence[str]) -> str | Curve | None:
    if isinstance(given, str) and given not in named:
        raise InputError(f"{unknown_name(name, given, named)} Or give a function, or the points of a curve.")
    return given if given is None or isinstance(given, str) else Curve(name, given)


def add_efficiency_law(machine: Unit, law: str | Curve) -> list[Size]:
    """`actual_efficiency` against `load`, the mass flow over that at design."""
    size = machine.add_load(machine.inlet.mass_flow)
    machine.actual_efficiency = Quantity("", "Isentropic, at this load", start=0.85, above=0, at_most=1)
    if isinstance(law, Curve):
        factor = law(machine.load)
    else:
        machine.efficiency_falloff = Quantity("", "Share lost at no load (assumed)", default=0.25, at_least=0, below=1)
        factor = 1 - machine.efficiency_falloff * (1 - machine.load) ** 2
    machine.equation("efficiency_law", machine.actual_efficiency == machine.efficiency * factor)
    return [size]


def add_flow_law(machine: Unit, law: str | Curve) -> list[Size]:
    """The corrected flow m sqrt(T) / p, as `flow_capacity` times a function of the pressure ratio."""
    ratio = machine.pressure_ratio
    machine.flow_capacity = Quantity("", "Corrected flow m sqrt(T) / p that it passes, in kg/s, K and kPa", above=0)
    sizes = [Size(machine.flow_capacity, (ratio, machine.inlet.mass_flow))]
    if isinstance(law, Curve):
        machine.design_pressure_ratio = Quantity("", "At the design point", start=4.0, above=0)
        machine.relative_pressure_ratio = relative = Quantity("", "Over that at design", default=1.0, above=0)
        machine.equation("pressure_ratio_relation", ratio == relative * machine.design_pressure_ratio)
        sizes.append(Size(machine.design_pressure_ratio, (relative,)))
        share = law(relative)
    else:
        share = sqrt(1 - ratio**-2) if law == "stodola" else 1.0
    machine.equation("flow_law", corrected_flow(machine) == machine.flow_capacity * share)
    return sizes


def corrected_flow(machine: Unit) -> Expr:
    inlet = machine.inlet
    return inlet.mass_flow / KG_PER_S * sqrt(inlet.temperature / KELVIN) / (inlet.pressure / KILOPASCAL)
