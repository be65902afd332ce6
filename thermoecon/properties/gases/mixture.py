"""`GasMixture`, and the gas whose composition a plant solves for."""

import math
from collections.abc import Iterable, Mapping

from pyomo.core import Block, Constraint

from thermoecon._messages import listing, unknown_name
from thermoecon._types import Expr
from thermoecon.errors import InputError
from thermoecon.properties.fluid import KELVIN, KILOPASCAL, KJ_PER_KG, KJ_PER_KG_K, Fluid
from thermoecon.properties.gases.blend import Blend
from thermoecon.properties.gases.species import ENVIRONMENTS, STANDARD_TEMPERATURE, all_species, formula_of
from thermoecon.properties.gases.temperature import gas_temperature
from thermoecon.properties.measures import Measure, Range
from thermoecon.properties.quantity import Quantity

_ATMOSPHERE = 101.325
_ROUNDING = 2e-3
"""How far the fractions of a gas analysis may be from adding up to one."""
_COLDEST, _HOTTEST = 200.0, 6000.0
_EXTRAPOLATION = 50.0
"""In K. A few polynomials start at 300 K. This far below, their cp is still within 2.2 % of CoolProp's."""


def fraction_name(formula: str) -> str:
    """What a stream calls the share of a gas."""
    return f"{formula}_mass_fraction"


class GasMixture(Fluid):
    """Ideal gases in fixed proportions, such as `GasMixture({"CH4": 0.6, "CO2": 0.4})`.

    Enthalpies include that of formation, and entropies that of mixing. Water in it stays a vapour.

    Args:
        fractions: The share of each gas, by its formula or name. They add up to one.
        basis: "mole" (which is also by volume) or "mass".
        environment: Whose standard chemical exergies count, "Ahrendts" or "Szargut".
        name: What tables call it.
    """

    def __init__(
        self, fractions: Mapping[str, float], basis: str = "mole", *, environment: str = "Ahrendts", name: str = ""
    ) -> None:
        if basis not in ("mole", "mass"):
            raise unknown_name("basis of a GasMixture", basis, ("mole", "mass"))
        self.environment = str(environment).capitalize()
        if self.environment not in ENVIRONMENTS:
            raise unknown_name("environment", environment, ENVIRONMENTS)
        masses = _checked(fractions)
        if basis == "mole":
            masses = {formula: share * all_species()[formula].molar_mass for formula, share in masses.items()}
        self._blend = Blend({formula: mass / sum(masses.values()) for formula, mass in masses.items()})
        self.species = tuple(masses)
        self.heating_value = self._blend.heating_value
        self.name = str(name) or _name_of(self._blend)

    def mixed_with(self, *others: "GasMixture") -> "GasMixture":
        """The fluid of any mix of these gases. Its streams have a `<formula>_mass_fraction` for each."""
        return MixedGas(self._pooled(others).mass_fractions, self.environment, "gas mixture")

    def burnt_with(self, *fuels: "GasMixture") -> "GasMixture":
        """The fluid of the flue gas that these fuels make in this gas, at any air ratio."""
        pooled = self._pooled(fuels)
        formulas = {product for formula in pooled.mass_fractions for product in all_species()[formula].products}
        left = {formula: max(self._blend.burnt(formula), 1e-3) for formula in formulas}
        return MixedGas(left, self.environment, "flue gas")

    def mole_fractions(self, stream: Block | None = None) -> dict[str, Expr]:
        """By formula. Where the plant solves for the composition, pass a port to get expressions for it."""
        return dict(self.blend_at(stream).mole_fractions)

    def mass_fractions(self, stream: Block | None = None) -> dict[str, Expr]:
        """The same by mass."""
        return dict(self.blend_at(stream).mass_fractions)

    def blend_at(self, state: Block | None) -> Blend:
        """The gases at a state or a port."""
        return self._blend

    def blend_of(self, composition: Mapping[str, Expr]) -> Blend:
        """The gases for values of the variables that `composition` names."""
        return self._blend

    def accepts(self, other: Fluid) -> bool:
        """Whether a stream of another fluid can go on as this one."""
        return other == self

    def add_variables(self, state: Block) -> None:
        state.pressure = Quantity("kPa", "Pressure", start=_ATMOSPHERE, above=0)
        state.temperature = Quantity("K", "Temperature", start=STANDARD_TEMPERATURE, above=0, at_most=_HOTTEST)
        start = self._blend.enthalpy(STANDARD_TEMPERATURE), self._blend.entropy(STANDARD_TEMPERATURE, _ATMOSPHERE)
        state.enthalpy = Quantity("kJ/kg", "Specific enthalpy, with that of formation", start=start[0])
        state.entropy = Quantity("kJ/kg/K", "Specific entropy", start=start[1])

    def add_equations(self, state: Block) -> None:
        blend, temperature, pressure = self.blend_at(state), state.temperature / KELVIN, state.pressure / KILOPASCAL
        state.enthalpy_relation = Constraint(expr=state.enthalpy == blend.enthalpy(temperature) * KJ_PER_KG)
        state.entropy_relation = Constraint(expr=state.entropy == blend.entropy(temperature, pressure) * KJ_PER_KG_K)

    def estimate(self, known: dict[str, float]) -> dict[str, float]:
        composition = {name: float(known[name]) for name in self.composition}
        blend, pressure = self.blend_of(composition), float(known["pressure"])
        temperature = float(known.get("temperature", 800.0))
        for _ in range(12 if known.keys() & {"enthalpy", "entropy"} and "temperature" not in known else 0):
            cp, last = blend.heat_capacity(temperature), temperature
            if "enthalpy" in known:
                temperature += (known["enthalpy"] - blend.enthalpy(temperature)) / cp
            else:
                temperature *= math.exp(min((known["entropy"] - blend.entropy(temperature, pressure)) / cp, 9))
            temperature = min(max(temperature, 50.0), 5000.0)
            if abs(temperature - last) < 1e-2:
                break
        thermal = {"enthalpy": blend.enthalpy(temperature), "entropy": blend.entropy(temperature, pressure)}
        return {"pressure": pressure, "temperature": temperature, **thermal, **composition}

    def temperature_at(self, pressure: Expr, enthalpy: Expr, composition: Mapping[str, Expr]) -> Expr:
        (temperature,) = gas_temperature(self.species).results
        return temperature(enthalpy / KJ_PER_KG, *self.blend_of(composition).mass_fractions.values()) * KELVIN

    def energy_of(self, state: Block) -> Expr:
        """Counted from the burnt gas at 298.15 K, so that it is the sensible heat plus the heating value."""
        return state.enthalpy - self.blend_at(state).total(lambda gas: gas.burnt_enthalpy) * KJ_PER_KG

    def heating_value_of(self, state: Block) -> Expr:
        return self.blend_at(state).heating_value * KJ_PER_KG

    def physical_exergy(self, state: Block, ambient_temperature: Expr, ambient_pressure: Expr) -> Expr:
        dead = self.blend_at(state).gibbs_energy(ambient_temperature / KELVIN, ambient_pressure / KILOPASCAL)
        return state.enthalpy - ambient_temperature * state.entropy - dead * KJ_PER_KG

    def chemical_exergy_of(self, state: Block) -> Expr:
        plant = state.parent_block()
        while plant.component("ambient_pressure") is None:
            plant = plant.parent_block()
        dead = plant.ambient_temperature / KELVIN, plant.ambient_pressure / KILOPASCAL
        return self.blend_at(state).chemical_exergy(self.environment, *dead) * KJ_PER_KG

    def outside_range(self, state: Block) -> str | None:
        blend = self.blend_of({name: state.component(name).value for name in self.composition})
        ranges = [all_species()[formula].range for formula, share in blend.mole_fractions.items() if share > 0.02]
        low, high = max(_COLDEST, *(low - _EXTRAPOLATION for low, _ in ranges)), min(high for _, high in ranges)
        temperature, dew_point = state.temperature.value, blend.dew_point(state.pressure.value)
        if not low <= temperature <= high:
            return f"{temperature:.5g} K is outside the {low:g} to {high:g} K in which the cp of {self.name} holds"
        if dew_point is None or temperature > dew_point - 0.01:
            return None
        return (
            f"{temperature:.5g} K is below the dew point of {dew_point:.5g} K. Its water is still counted as vapour, "
            "so the heat of condensation is missing"
        )

    def _pooled(self, others: Iterable["GasMixture"]) -> Blend:
        """Equal masses of this and the others."""
        gases, masses = [self, *others], dict[str, float]()
        for gas in gases:
            if not isinstance(gas, GasMixture):
                raise InputError(f"A GasMixture mixes and burns only with another, but got {gas!r}.")
            if gas.environment != self.environment:
                raise InputError(
                    f"The chemical exergy of {self.name} follows {self.environment}, but that of {gas.name} follows "
                    f"{gas.environment}. Give both the same environment."
                )
            for formula, share in gas._blend.mass_fractions.items():
                masses[formula] = masses.get(formula, 0.0) + share / len(gases)
        return Blend(masses)

    def _key(self) -> tuple[object, ...]:
        return self.environment, self.species, *(round(share, 10) for share in self._blend.mass_fractions.values())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, GasMixture) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def __repr__(self) -> str:
        shares = {formula: round(share, 6) for formula, share in self.mole_fractions().items()}
        return f"GasMixture({shares}{'' if self.environment == 'Ahrendts' else f', environment={self.environment!r}'})"


class MixedGas(GasMixture):
    """A mixture whose mass fractions are variables of each stream. The proportions given here are only their start."""

    def __init__(self, masses: Mapping[str, float], environment: str, name: str) -> None:
        shares = {formula: mass / sum(masses.values()) for formula, mass in masses.items()}
        super().__init__(shares, "mass", environment=environment, name=name)
        self.composition = tuple(map(fraction_name, self.species))
        self.heating_value = math.nan if self.heating_value else 0.0  # each stream has its own

    def blend_at(self, state: Block | None) -> Blend:
        if not all(hasattr(state, name) for name in self.composition):
            raise InputError(f"The composition of {self!r} differs from stream to stream. Pass a port that carries it.")
        return self.blend_of({name: getattr(state, name) for name in self.composition})

    def blend_of(self, composition: Mapping[str, Expr]) -> Blend:
        return Blend({formula: composition[fraction_name(formula)] for formula in self.species})

    def accepts(self, other: Fluid) -> bool:
        is_alike = isinstance(other, GasMixture) and other.environment == self.environment
        return is_alike and set(other.species) <= set(self.species)  # type: ignore[attr-defined]

    def add_variables(self, state: Block) -> None:
        super().add_variables(state)
        # They follow from linear balances, so bounds would only get in the way of a gas that is absent.
        for formula, start in self._blend.mass_fractions.items():
            doc = f"Share of {all_species()[formula].name} in the mass"
            fraction = Quantity("", doc, start=start, at_least=0, at_most=1, bounded=False)
            state.add_component(fraction_name(formula), fraction)

    def fault(self, state: Block) -> str | None:
        shares = {name: state.component(name).value for name in self.composition}
        if (least := min(shares.values())) < -1e-7:
            return f"its {min(shares, key=shares.__getitem__)} is {least:.4g}. Check the flows that make this gas"
        if abs(sum(shares.values()) - 1) > 1e-6:
            return f"its mass fractions add up to {sum(shares.values()):.7g}. Make those that are given add up to 1"
        return None

    def _key(self) -> tuple[object, ...]:
        return self.environment, self.species

    def __repr__(self) -> str:
        return f"a {self.name} of {listing(self.species, 30)} ({self.environment})"


def _checked(fractions: object) -> dict[str, float]:
    """The shares that are not zero, by formula and in the usual order."""
    if not isinstance(fractions, Mapping) or not fractions:
        raise InputError(f"A GasMixture takes the share of each gas, as in {{'CH4': 1}}, but got {fractions!r}.")
    shares: dict[str, float] = {}
    for name, given in fractions.items():
        if (formula := formula_of(name)) in shares:
            raise InputError(f"{formula} is in the GasMixture twice, once as {name!r}. Give it once.")
        shares[formula] = Range.of(at_least=0).check(label := f"The share of {name}", Measure().number(label, given))
    if abs((total := sum(shares.values())) - 1) > _ROUNDING:
        remedy = "Divide percentages by 100." if abs(total - 100) < 5 else "Add what is missing, or scale them."
        raise InputError(f"The shares in a GasMixture add up to {total:.6g}, but must add up to 1. {remedy}")
    return {formula: shares[formula] for formula in all_species() if shares.get(formula)}


def _name_of(blend: Blend) -> str:
    """After its main gases."""
    shares = blend.mole_fractions
    if 0.73 < shares.get("N2", 0.0) < 0.8 and 0.19 < shares.get("O2", 0.0) < 0.22 and not blend.heating_value:
        return "air"
    main = [formula for formula in sorted(shares, key=shares.__getitem__, reverse=True) if shares[formula] >= 0.02]
    return "/".join(main) if len(shares) > 1 else all_species()[main[0]].name
