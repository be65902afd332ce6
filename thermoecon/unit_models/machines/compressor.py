"""Compressor."""

from thermoecon.unit_models.machines.machine import Machine


class Compressor(Machine):
    """An adiabatic compressor. Specify `efficiency`, and `pressure_ratio` or both pressures."""

    def build(self) -> None:
        inlet, outlet = self.add_machine(driven=True)
        rise, ideal_rise = outlet.enthalpy - inlet.enthalpy, self.isentropic.enthalpy - inlet.enthalpy
        self.equation("compression", outlet.pressure == self.pressure_ratio * inlet.pressure)
        self.equation("efficiency_relation", self.working_efficiency * rise == ideal_rise)
        self.equation("energy_balance", self.power == inlet.mass_flow * rise)
        self.declare(fuel=self.shaft, product=outlet - inlet)

    def note(self) -> str | None:
        quality = self.inlet.vars.get("quality")
        if quality is None or not 0 < quality.value < 1 - 1e-6 or self.inlet.is_supercritical:
            return None
        return f"{1 - quality.value:.2%} of what it draws is liquid, which few compressors stand"
