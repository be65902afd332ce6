"""IDAES's base classes. Importing IDAES starts the units of measure, so their quicker start comes first."""

from thermoecon._units import start_units

start_units()

from idaes.core import FlowsheetBlock, FlowsheetBlockData, ProcessBlock, UnitModelBlockData  # noqa: E402

__all__ = ["FlowsheetBlock", "FlowsheetBlockData", "ProcessBlock", "UnitModelBlockData"]
