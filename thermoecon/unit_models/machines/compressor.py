"""Compressor."""

from thermoecon.unit_models.machines.machine import Machine


class Compressor(Machine):
    """An adiabatic compressor. Specify `efficiency`, and `pressure_ratio` or both pressures."""

    def build(self) -> None:
        inlet, outlet = self.add_machine(driven=True)
        rise = outlet.enthalpy - inlet.enthalpy
        self.equation("compression", outlet.pressure == self.pressure_ratio * inlet.pressure)
        self.equation("efficiency_relation", self.efficiency * rise == self.isentropic.enthalpy - inlet.enthalpy)
        self.equation("energy_balance", self.power == inlet.mass_flow * rise)
        self.declare(fuel=self.shaft, product=outlet - inlet)
