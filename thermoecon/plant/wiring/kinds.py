"""What kind of thing a variable is, told by its unit of measure, so that users' own blocks are covered too."""

from enum import Enum, auto

from pyomo.core.base.var import VarData

from thermoecon.properties.quantity import Quantity


class Kind(Enum):
    PRESSURE = auto()
    """A pressure, a ratio or a difference of two, or a saturation temperature."""
    STATE = auto()
    """A temperature, an enthalpy or an entropy."""
    PHASE = auto()
    """A quality or a superheat, which place a state against the saturation line."""
    APPROACH = auto()
    """A temperature difference or an effectiveness."""
    FLOW = auto()
    """Of mass or volume, or a splitter's share of one."""
    ENERGY = auto()
    """A heat or a power."""
    SURFACE = auto()
    """A conductance or an area."""
    OTHER = auto()
    """Such as an efficiency, a loss or a price."""


_BY_NAME = {
    "pressure_ratio": Kind.PRESSURE,
    "saturation_temperature": Kind.PRESSURE,
    "condensing_temperature": Kind.PRESSURE,
    "quality": Kind.PHASE,
    "superheat": Kind.PHASE,
    "subcooling": Kind.PHASE,
    "effectiveness": Kind.APPROACH,
    "fraction": Kind.FLOW,
}
_BY_UNIT = {
    "kPa": Kind.PRESSURE,
    "K": Kind.STATE,
    "kJ/kg": Kind.STATE,
    "kJ/kg/K": Kind.STATE,
    "kg/s": Kind.FLOW,
    "m**3/s": Kind.FLOW,
    "kW": Kind.ENERGY,
    "kW/K": Kind.SURFACE,
    "m**2": Kind.SURFACE,
}
_SCALES = {Kind.STATE: 100.0, Kind.PHASE: 50.0, Kind.APPROACH: 10.0}


def kind_of(variable: VarData) -> Kind:
    if not isinstance(variable, Quantity):
        return Kind.OTHER
    if kind := _BY_NAME.get(variable.local_name.rstrip("_0123456789")):
        return kind
    if variable.measure.is_difference and variable.measure.text == "K":
        return Kind.APPROACH
    return _BY_UNIT.get(variable.measure.text, Kind.OTHER)


def scale_of(variable: VarData) -> float:
    """A change of the variable that an engineer would call large."""
    size = abs(variable.value or 0.0)
    if isinstance(variable, Quantity) and variable.measure.text in ("K", "kJ/kg"):
        return _SCALES[kind] if (kind := kind_of(variable)) in _SCALES else 20.0
    return max(size, 0.1) if kind_of(variable) is Kind.PHASE else size or 1.0


def has_default(variable: VarData) -> bool:
    """Whether the block itself gives the variable a value, as it does a pressure loss."""
    return isinstance(variable, Quantity) and variable.default is not None


def label_of(variable: VarData) -> str:
    return variable.label if isinstance(variable, Quantity) else str(variable.name)


def unit_text_of(variable: VarData) -> str:
    return variable.measure.text if isinstance(variable, Quantity) else ""
