"""The checks that keep an unphysical solution from passing as a result."""

from collections.abc import Sequence

import numpy as np

from thermoecon.errors import SolveError
from thermoecon.properties.fluid import Fluid
from thermoecon.solvers_config.compiling.evaluator import Array
from thermoecon.solvers_config.compiling.graph import Formulas
from thermoecon.unit_models.ports import MaterialPort
from thermoecon.unit_models.unit import Unit

_TOLERANCE = 1e-6
_SECOND_LAW_SLACK = 20
"""Times the tolerance. IF97's liquid and vapour differ in Gibbs energy at saturation, so boiling can gain a trace."""


class Soundness:
    """The first and second laws over each unit's ports, whatever equations the unit was written with."""

    def __init__(self, units: Sequence[Unit]) -> None:
        self._balanced = [unit for unit in units if not unit.is_boundary]
        ports = (port for unit in units for port in unit.ports)
        self._outlets = [port for port in ports if port.kind == "material" and not port.is_inlet]
        # Every solve asks them all, so those that never answer are left out.
        self._doubtful = [
            port
            for port in self._outlets
            if port.fluid.critical_pressure is not None or type(port.fluid).fault is not Fluid.fault
        ]
        self._faulting, self._noting = (
            [unit for unit in units if getattr(type(unit), name) is not getattr(Unit, name) or name in vars(unit)]
            for name in ("fault", "note")
        )
        self.balances = Formulas(
            [
                formula
                for unit in self._balanced
                for formula in (
                    sum(port.energy if port.is_inlet else -port.energy for port in unit.ports),
                    unit.exergy_destruction,
                    sum(abs(port.energy) + abs(port.exergy) for port in unit.ports),
                )
            ]
        )

    def check(self) -> None:
        for unit in self._faulting:
            if unit.active and (fault := unit.fault()):
                raise _unphysical(unit, fault)
        for port in self._doubtful:
            if fault := port.fault():
                raise _unphysical(port, fault)
        balances = self.balances().reshape(-1, 3)
        for surplus, destruction, size in balances.tolist():
            allowed = _TOLERANCE * (size + 1.0)
            if not (abs(surplus) <= allowed and destruction >= -_SECOND_LAW_SLACK * allowed):
                return self._name_breach(*balances.T)

    def _name_breach(self, surplus: Array, destruction: Array, size: Array) -> None:
        allowed = _TOLERANCE * (size + 1.0)
        for i in np.flatnonzero(~(np.abs(surplus) <= allowed)):
            if self._balanced[i].active:
                fault = f"energy in less energy out is {surplus[i]:.6g} kW. Check its energy balance and its ports"
                raise _unphysical(self._balanced[i], fault)
        for i in np.flatnonzero(~(destruction >= -_SECOND_LAW_SLACK * allowed)):
            if self._balanced[i].active:
                fault = (
                    f"it would create {-destruction[i]:.6g} kW of exergy, against the second law. "
                    "Check the temperatures, pressures and efficiency specified around it"
                )
                raise _unphysical(self._balanced[i], fault)

    def range_notes(self) -> list[str]:
        """Streams whose state lies where their fluid's correlations do not hold, and the units' own remarks."""
        notes = [f"At {port.name}, {why}." for port in self._outlets if (why := port.fluid.outside_range(port.state))]
        return notes + [f"In {unit.name}, {note}." for unit in self._noting if unit.active and (note := unit.note())]


def _unphysical(place: Unit | MaterialPort, fault: str) -> SolveError:
    return SolveError(f"The solution is unphysical at {place.name}: {fault}.", "unphysical")
