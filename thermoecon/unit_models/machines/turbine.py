"""Turbine."""

from thermoecon.unit_models.machines.machine import Machine


class Turbine(Machine):
    """An adiabatic turbine. Specify `efficiency`; the pressures usually follow from the rest of the plant."""

    flow_laws = ("choked", "stodola")

    def build(self) -> None:
        inlet, outlet = self.add_machine(driven=False)
        drop, ideal_drop = inlet.enthalpy - outlet.enthalpy, inlet.enthalpy - self.isentropic.enthalpy
        self.equation("expansion", inlet.pressure == self.pressure_ratio * outlet.pressure)
        self.equation("efficiency_relation", drop == self.working_efficiency * ideal_drop)
        self.equation("energy_balance", self.power == inlet.mass_flow * drop)
        self.declare(fuel=inlet - outlet, product=self.shaft)
