"""The gases that a mixture can hold: their polynomials, what they burn to, and their standard chemical exergies."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from importlib.resources import files
from math import log

from thermoecon._messages import unknown_name

GAS_CONSTANT = 8.31446261815324
"""In kJ/(kmol K)."""
STANDARD_TEMPERATURE = 298.15
POLYNOMIAL_PRESSURE = 100.0
"""In kPa. The polynomials' entropies are for this pressure."""
_ATMOSPHERE = 101.325
_ATOMIC_MASSES = {"H": 1.008, "C": 12.011, "N": 14.007, "O": 15.999, "S": 32.06}
_ATOMIC_MASSES |= {"He": 4.002602, "Ne": 20.1797, "Ar": 39.95, "Kr": 83.798, "Xe": 131.293}
_BURNS_TO = {"C": "CO2", "H": "H2O", "N": "N2", "S": "SO2"}

# In kJ/mol, from the tables that TESPy and ExerPy distribute: Ahrendts (1980), and Szargut, Morris and Steward (1988).
# Ahrendts's table has no helium, neon, krypton or xenon, so it borrows Szargut's.
_RARE_GASES = {"He": 30.37, "Ne": 27.19, "Kr": 34.36, "Xe": 40.33}
ENVIRONMENTS = {
    "Ahrendts": {"N2": 0.639, "O2": 3.951, "Ar": 11.627, "CO2": 14.176, "H2O": 8.636, "SO2": 301.939, **_RARE_GASES}
    | {"H2": 235.249, "CO": 269.412, "CH4": 824.348, "C2H6": 1482.033, "CH3OH": 715.069, "C2H5OH": 1348.328}
    | {"NH3": 336.684, "H2S": 799.890},
    "Szargut": {"N2": 0.72, "O2": 3.97, "Ar": 11.69, "CO2": 19.87, "H2O": 9.5, "SO2": 313.4, **_RARE_GASES}
    | {"H2": 236.1, "CO": 275.10, "CH4": 831.65, "C2H6": 1495.84, "CH3OH": 722.3, "C2H5OH": 1363.9}
    | {"NH3": 337.9, "H2S": 812.0, "C3H8": 2154.0, "C4H10": 2805.8, "C5H12": 3463.3, "C2H4": 1361.1, "C3H6": 2003.9},
}


@dataclass(frozen=True, eq=False)
class Species:
    """One ideal gas. `cool` and `hot` are NASA's seven coefficients, below and above 1000 K."""

    formula: str
    name: str
    atoms: Mapping[str, int]
    range: tuple[float, float]
    cool: tuple[float, ...]
    hot: tuple[float, ...]

    @cached_property
    def molar_mass(self) -> float:
        return sum(_ATOMIC_MASSES[atom] * count for atom, count in self.atoms.items())

    @cached_property
    def products(self) -> dict[str, float]:
        """The moles that one mole leaves when it has burnt completely. The oxygen that it takes is negative."""
        moles = {"O2": self.atoms.get("O", 0) / 2}
        for atom, count in self.atoms.items():
            if atom != "O":
                product = all_species()[_BURNS_TO.get(atom, atom)]
                moles[product.formula] = count / product.atoms[atom]
                moles["O2"] -= moles[product.formula] * product.atoms.get("O", 0) / 2
        return {formula: count for formula, count in moles.items() if count}

    @cached_property
    def yields(self) -> dict[str, float]:
        """The same in kg per kg."""
        masses = {formula: count * all_species()[formula].molar_mass for formula, count in self.products.items()}
        return {formula: mass / self.molar_mass for formula, mass in masses.items()}

    @property
    def burns(self) -> bool:
        return self.formula not in self.products

    @cached_property
    def burnt_enthalpy(self) -> float:
        """Of its products at 298.15 K with the water as vapour, in kJ per kg of this gas."""
        enthalpies = (count * all_species()[formula]._enthalpy for formula, count in self.products.items())
        return sum(enthalpies) / self.molar_mass

    @property
    def heating_value(self) -> float:
        """The lower one, in kJ/kg."""
        return self._enthalpy / self.molar_mass - self.burnt_enthalpy

    def chemical_exergy(self, environment: str) -> float:
        """In kJ/kg. A fuel that the table lacks has the work of burning it, plus the exergy of its products."""
        table = ENVIRONMENTS[environment]
        if self.formula in table:
            return 1000 * table[self.formula] / self.molar_mass
        left = (count * (1000 * table[each] - all_species()[each]._gibbs) for each, count in self.products.items())
        return (self._gibbs + sum(left)) / self.molar_mass

    @cached_property
    def _enthalpy(self) -> float:
        """In kJ/kmol at 298.15 K, which is the enthalpy of formation."""
        terms = (a * STANDARD_TEMPERATURE**power / power for power, a in enumerate(self.cool[:5], start=1))
        return GAS_CONSTANT * (sum(terms) + self.cool[5])

    @cached_property
    def _gibbs(self) -> float:
        """In kJ/kmol at 298.15 K and one atmosphere."""
        terms = (a * STANDARD_TEMPERATURE**power / power for power, a in enumerate(self.cool[1:5], start=1))
        entropy = self.cool[0] * log(STANDARD_TEMPERATURE) + sum(terms) + self.cool[6]
        return self._enthalpy - GAS_CONSTANT * STANDARD_TEMPERATURE * (entropy - log(_ATMOSPHERE / POLYNOMIAL_PRESSURE))


@cache
def all_species() -> dict[str, Species]:
    """By formula, with the gases that do not burn first."""
    entries = tomllib.loads((files(__package__) / "species.toml").read_text("utf-8"))
    return {
        formula: Species(formula, each["name"], each["atoms"], *(tuple(each[key]) for key in ("range", "cool", "hot")))
        for formula, each in entries.items()
    }


def formula_of(name: object) -> str:
    """A gas may be given by its formula or its name, in any case."""
    known = {_plain(text): each.formula for each in all_species().values() for text in (each.formula, each.name)}
    if _plain(name) not in known:
        raise unknown_name("gas", name, [*all_species(), *(each.name for each in all_species().values())])
    return known[_plain(name)]


def _plain(name: object) -> str:
    return str(name).lower().removeprefix("n-").replace(" ", "").replace("_", "").replace("sulph", "sulf")
