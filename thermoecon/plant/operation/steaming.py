"""Keeping an economiser from steaming into a pump.

At part load an economiser has surface to spare, while the boiling point slides down with the pressure. Steam does no
harm in an evaporator or a drum, but no pump can draw it, so real plants lead water around such an economiser.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from pyomo.core import Constraint

from thermoecon._types import Expr
from thermoecon.properties.algebra import positive_part
from thermoecon.solvers_config.compiling.graph import Formulas
from thermoecon.solvers_config.compiling.memory import Memory
from thermoecon.unit_models import HeatExchanger, Pump, Splitter, Valve
from thermoecon.unit_models.ports import MaterialPort
from thermoecon.unit_models.unit import Unit

_ROUNDING = 1e-7


class Bypass(NamedTuple):
    """As built, an exchanger passes the heat that its size allows, but no more than brings the liquid to the boil."""

    exchanger: Unit
    pump: Unit

    @property
    def replaced(self) -> Constraint:
        return self.exchanger.heat_transfer

    @property
    def equation(self) -> Constraint:
        """It is written when first needed, and is inactive at design."""
        if self.exchanger.component("bypassed_heat_transfer") is None:
            idle = self._idle_share()
            least = idle - positive_part(idle + self.pump.inlet.quality, _ROUNDING)
            self.exchanger.equation("bypassed_heat_transfer", least == 0).deactivate()
        return self.exchanger.bypassed_heat_transfer

    def note(self) -> str | None:
        if self.pump.inlet.quality.value < -1e-5:
            return None
        memory, key = Memory(self.exchanger.parent_block()), ("idle share", id(self.exchanger))
        if (idle := memory.recall(key, lambda: Formulas([self._idle_share()]))()[0]) < 1e-4:
            return None
        return (
            f"In {self.exchanger.name}, the liquid would start to boil before {self.pump.name}, so a bypass is "
            f"assumed that leaves {100 * idle:.2g} % of the conductance unused."
        )

    def _idle_share(self) -> Expr:
        heat, possible = self.replaced.expr.args
        return 1 - heat / possible


def bypasses(sized: Iterable[Unit]) -> Iterator[Bypass]:
    """For each of these units that heats a liquid on its way to a pump."""
    for unit in sized:
        transfer = unit.component("heat_transfer") if isinstance(unit, HeatExchanger) else None
        if transfer is not None and transfer.active and "quality" in unit.cold_outlet.vars:
            yield from [Bypass(unit, pump) for pump in _pumps_after(unit.cold_outlet)][:1]


def _pumps_after(outlet: MaterialPort) -> Iterator[Unit]:
    unit = outlet.partner.parent_block()
    if isinstance(unit, Pump):
        yield unit
    elif isinstance(unit, Splitter | Valve):
        for port in unit.ports:
            if isinstance(port, MaterialPort) and not port.is_inlet:
                yield from _pumps_after(port)
