"""The closed solar Brayton cycle of Rovira, Martínez-Val and Valdés, Entropy 18(7) 250 (2016).

The paper gives no fluid or ambient, and 90 % for both machines. The values marked "inferred" are those that
reproduce its tables.
"""

from pyomo.core import NumericValue, exp, log

from thermoecon import Plant
from thermoecon.costing import Economics
from thermoecon.properties import IdealGas
from thermoecon.unit_models import Compressor, Cooler, Heater, Magnitudes, SolarField, Turbine

_DESCRIPTION = (
    "A closed Brayton cycle heated by a solar field, after Rovira et al. (2016). Money is in arbitrary units (mu). "
    "The coherence report follows the paper: it projects with the Euclidean metric in the standard coordinates, and "
    "under holds it compares marginal costs with the optimum's generation cost."
)


def build() -> Plant:
    gas = IdealGas(cp=1.0, gamma=1.4)  # inferred
    plant = Plant("solar-brayton", fluid=gas, ambient_temperature=288.0, currency="mu", description=_DESCRIPTION)
    plant.compressor = compressor = Compressor(pressure_ratio=8, efficiency=0.85)  # efficiency inferred
    plant.heater = heater = Heater(effectiveness=0.80)
    plant.turbine = turbine = Turbine(efficiency=0.90)
    plant.cooler = cooler = Cooler(effectiveness=0.95)
    plant.solar_field = field = SolarField(temperature=900)
    plant.connect(compressor, heater, turbine, cooler, compressor)
    plant.connect(field, heater)
    compressor.inlet.fix(mass_flow=50, pressure=101.325)  # the pressure level is assumed, and changes no result

    plant.economics = Economics(hours=4000, capital_recovery_factor=1 / 15)
    compressor.set_cost(_compressor_cost)
    turbine.set_cost(_turbine_cost)
    heater.set_cost(_exchanger_cost)
    cooler.set_cost(_exchanger_cost)
    field.set_cost(_field_cost)

    plant.add_design("pressure_ratio", compressor.pressure_ratio, description="Of the compressor", above=1)
    plant.add_design("heater_effectiveness", heater.effectiveness, description="Against the solar field", below=1)
    plant.add_design("cooler_effectiveness", cooler.effectiveness, description="Against the ambient", below=1)
    plant.add_design("mass_flow", compressor.inlet.mass_flow, description="Around the loop", above=0)
    plant.add_design("max_temperature", field.temperature, description="Of the solar field", at_least=200, at_most=2000)
    plant.add_input("ambient_temperature", plant.ambient_temperature, description="Heat sink and dead state (inferred)")
    plant.add_input("compressor_efficiency", compressor.efficiency, description="Isentropic (inferred)")
    plant.add_input("turbine_efficiency", turbine.efficiency, description="Isentropic")

    plant.minimize_generation_cost("GWh", metric="euclidean", reference="optimum")
    plant.add_result("turbine_inlet_temperature", turbine.inlet.temperature, description="Gas leaving the heater")
    plant.add_result("exhaust_temperature", turbine.outlet.temperature, description="Gas leaving the turbine")
    plant.add_result("efficiency", plant.net_power / heater.heat, "", "Net power over heat", above=0, below=1)

    plant.add_coordinate("compressor_work", compressor.power / heater.heat)
    plant.add_coordinate("heater_irreversibility", heater.exergy_destruction / heater.heat)
    plant.add_coordinate("cooler_irreversibility", cooler.exergy_destruction / heater.heat)
    plant.add_coordinate("heat_exergy", heater.exergy_fuel / heater.heat)
    plant.add_coordinate("heat_input", heater.heat)
    return plant


def _hot_materials(temperature: NumericValue) -> NumericValue:
    return 1 + exp(0.1 * temperature - 100)


def _compressor_cost(unit: Magnitudes) -> NumericValue:
    return 20 + unit.pressure_ratio * log(unit.pressure_ratio) * unit.inlet.mass_flow / 100


def _turbine_cost(unit: Magnitudes) -> NumericValue:
    return 20 + unit.inlet.mass_flow / 100 * log(unit.pressure_ratio) * _hot_materials(unit.inlet.temperature)


def _exchanger_cost(unit: Magnitudes) -> NumericValue:
    return 0.3 * (unit.inlet.mass_flow * unit.effectiveness / (1 - unit.effectiveness)) ** 0.8


def _field_cost(unit: Magnitudes) -> NumericValue:
    return (unit.heat + 1000) / 300 * _hot_materials(unit.temperature)
