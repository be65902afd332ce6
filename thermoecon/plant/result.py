"""What running a plant gives."""

from dataclasses import dataclass, field
from html import escape
from typing import TYPE_CHECKING

from thermoecon._messages import listing, unknown_name, with_unit

if TYPE_CHECKING:
    import pandas as pd

    from thermoecon.costing.coherence.report import CoherenceReport
    from thermoecon.costing.exergy.report import ExergyCosts
    from thermoecon.costing.optimisation.sensitivity import Sensitivity
    from thermoecon.plant.year.result import Year
    from thermoecon.properties.fluid import Fluid
    from thermoecon.unit_models.exchangers.zones import Profile


@dataclass(frozen=True)
class Process:
    """A fluid's way from a unit's inlet to an outlet. Each end has the values of a state's variables."""

    unit: str
    fluid: "Fluid"
    start: dict[str, float]
    end: dict[str, float]


@dataclass(frozen=True)
class Details:
    """The solved flowsheet as tables."""

    description: str
    streams: "pd.DataFrame"
    units: "pd.DataFrame"
    flows: "pd.DataFrame"
    """Every flow of material, heat or power, with the units that it joins; "" is the surroundings."""
    processes: tuple[Process, ...]
    costs: "ExergyCosts | None"
    notes: tuple[str, ...]
    """Why there are no costs, if there are none."""
    profiles: "dict[str, Profile]" = field(default_factory=dict)
    """By name, each two-stream exchanger's temperatures against its heat."""


@dataclass(frozen=True)
class Result:
    """The named inputs and results of one run. `result["name"]` reads either."""

    plant: str
    status: str
    """Either "solved", or "optimal" after optimising."""
    inputs: dict[str, float | str]
    """As they were given: after optimising, the best design is among the results."""
    results: dict[str, float]
    units: dict[str, str]
    held: dict[str, float] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    coherence: "CoherenceReport | None" = None
    sensitivity: "Sensitivity | None" = None
    """After optimising, for the parameters that the plant was told to `follow`."""
    details: Details | None = None
    """Given by `Plant.analyze`."""
    frozen: dict[str, float] = field(default_factory=dict)
    """Off design, each size that is kept, with its value."""
    floating: dict[str, str] = field(default_factory=dict)
    """Off design, each specification that holds at design only, with the size that takes its place."""
    year: "Year | None" = None
    """Over a table: each row, the figures on the reduced and on the whole table, and what the design for it saves."""

    def __getitem__(self, name: str) -> float | str:
        values = self.inputs | self.results
        if name not in values:
            raise unknown_name("result", name, values)
        return values[name]

    def _lines(self) -> list[str]:
        width = max(map(len, self.results), default=0)
        values = (f"  {name:<{width}}  {with_unit(value, self.units[name], 6)}" for name, value in self.results.items())
        lists = {"Frozen": listing(self.frozen), "Floating": listing(self.floating, len(self.floating))}
        as_built = (f"{title}: {names}." for title, names in lists.items() if names)
        year = [] if self.year is None else [self.year.conclusion()]
        return [f"{self.plant}: {self.status}", *values, *as_built, *year, *self.notes]

    def _analyses(self) -> "list[CoherenceReport | Sensitivity]":
        return [analysis for analysis in (self.coherence, self.sensitivity) if analysis is not None]

    def __repr__(self) -> str:
        return "\n\n".join(["\n".join(self._lines()), *map(repr, self._analyses())])

    def _repr_html_(self) -> str:
        text = escape("\n".join(self._lines()))
        return f"<pre>{text}</pre>" + "".join(analysis._repr_html_() for analysis in self._analyses())
