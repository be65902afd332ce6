"""The properties of ideal gases in given proportions, alike for numbers and for expressions."""

from collections.abc import Callable, Mapping
from functools import cached_property

from thermoecon._types import Expr
from thermoecon.properties import if97
from thermoecon.properties.algebra import larger, ln, polynomial
from thermoecon.properties.gases.species import GAS_CONSTANT, POLYNOMIAL_PRESSURE, Species, all_species

_SEAM = 1000.0
"""In K, where the cool polynomial ends and the hot one begins."""
_TRACE = 1e-9
_COLDEST_DEW = 200.0
"""In K. Water's saturation line is followed down to here, where next to no vapour is left."""
_CRITICAL_WATER = 647.0


class Blend:
    """Gases with their mass fractions. Temperatures are in K, pressures in kPa, and results per kg, all unitless."""

    def __init__(self, mass_fractions: Mapping[str, Expr]) -> None:
        self.mass_fractions = dict(mass_fractions)

    def total(self, per_kg: Callable[[Species], float]) -> Expr:
        """A property that adds up by mass."""
        terms = ((per_kg(all_species()[formula]), share) for formula, share in self.mass_fractions.items())
        return sum((number * share for number, share in terms if number), 0.0)

    @cached_property
    def moles(self) -> Expr:
        """In kmol/kg."""
        return self.total(lambda gas: 1 / gas.molar_mass)

    @cached_property
    def mole_fractions(self) -> dict[str, Expr]:
        return {
            formula: share / all_species()[formula].molar_mass / self.moles
            for formula, share in self.mass_fractions.items()
        }

    @property
    def heating_value(self) -> Expr:
        return self.total(lambda gas: gas.heating_value)

    @property
    def oxygen_demand(self) -> Expr:
        """What burning it completely takes, in kg/kg, whatever oxygen it holds itself."""
        return self.total(lambda gas: -gas.yields.get("O2", 0.0) if gas.burns else 0.0)

    def burnt(self, formula: str) -> Expr:
        """How much of a gas is left after burning, in kg/kg. Oxygen that must come from elsewhere is negative."""
        return self.total(lambda gas: gas.yields.get(formula, 0.0))

    def heat_capacity(self, temperature: float) -> float:
        return polynomial((self._cool if temperature <= _SEAM else self._hot)[:5], temperature)

    def enthalpy(self, temperature: Expr) -> Expr:
        """With the enthalpy of formation."""
        return self._joined(_enthalpy, temperature) + self._cool[5]

    def entropy(self, temperature: Expr, pressure: Expr) -> Expr:
        """Absolute, with the entropy of mixing."""
        return self._joined(_entropy, temperature) + self._entropy_offset(pressure)

    def gibbs_energy(self, ambient_temperature: Expr, pressure: Expr) -> Expr:
        """h - T s at a temperature below 1000 K, once the water that must condense there has done so."""
        entropy = _entropy(self._cool, ambient_temperature) + self._entropy_offset(pressure)
        enthalpy = _enthalpy(self._cool, ambient_temperature) + self._cool[5]
        return enthalpy - ambient_temperature * entropy - self._condensing_work(ambient_temperature, pressure)

    def chemical_exergy(self, environment: str, ambient_temperature: Expr, ambient_pressure: Expr) -> Expr:
        """Of the gas and its condensate at the dead state."""
        unmixed = self.total(lambda gas: gas.chemical_exergy(environment))
        return (
            unmixed
            - ambient_temperature * self._mixing_entropy
            - self._condensing_work(ambient_temperature, ambient_pressure)
        )

    def dew_point(self, pressure: float) -> float | None:
        """Of the water in it. None if it has none to speak of."""
        vapour = self.mole_fractions.get("H2O", 0.0) * pressure
        if vapour <= if97.saturation_pressure(_COLDEST_DEW + 30):
            return None
        return if97.saturation_temperature(min(vapour, if97.saturation_pressure(_CRITICAL_WATER)))

    @cached_property
    def _cool(self) -> list[Expr]:
        return [self.total(lambda gas, i=i: GAS_CONSTANT * gas.cool[i] / gas.molar_mass) for i in range(7)]  # type: ignore[misc]

    @cached_property
    def _hot(self) -> list[Expr]:
        return [self.total(lambda gas, i=i: GAS_CONSTANT * gas.hot[i] / gas.molar_mass) for i in range(5)]  # type: ignore[misc]

    @cached_property
    def _mixing_entropy(self) -> Expr:
        return -GAS_CONSTANT * self.moles * sum(map(_x_log_x, self.mole_fractions.values()))

    def _entropy_offset(self, pressure: Expr) -> Expr:
        return self._cool[6] + self._mixing_entropy - GAS_CONSTANT * self.moles * ln(pressure / POLYNOMIAL_PRESSURE)

    def _joined(self, integral: Callable[[list[Expr], Expr], Expr], temperature: Expr) -> Expr:
        """An integral of cp that goes on from the cool polynomial with the hot one, and so has no jump."""
        hot = larger(temperature, _SEAM)
        return integral(self._cool, temperature + _SEAM - hot) + integral(self._hot, hot) - integral(self._hot, _SEAM)

    def _condensing_work(self, temperature: Expr, pressure: Expr) -> Expr:
        """The Gibbs energy that is set free as water condenses, until the gas that is left is saturated."""
        if "H2O" not in self.mass_fractions:
            return 0.0
        boiling = if97.saturation_pressure(larger(temperature, _COLDEST_DEW))
        saturated = 1 - larger(1 - boiling / pressure, _TRACE)
        water = larger(self.mole_fractions["H2O"], saturated)
        work = water * ln(water / saturated) + _x_log_x(1 - water) - (1 - water) * ln(1 - saturated)
        return GAS_CONSTANT * temperature * self.moles * work


def _enthalpy(coefficients: list[Expr], temperature: Expr) -> Expr:
    return temperature * polynomial([a / power for power, a in enumerate(coefficients[:5], start=1)], temperature)


def _entropy(coefficients: list[Expr], temperature: Expr) -> Expr:
    higher = [a / power for power, a in enumerate(coefficients[1:5], start=1)]
    return coefficients[0] * ln(temperature) + temperature * polynomial(higher, temperature)


def _x_log_x(share: Expr) -> Expr:
    """Defined at zero and just below it, where rounding leaves the oxygen of a stoichiometric flame."""
    return share * ln(share**2 + _TRACE**2) / 2
