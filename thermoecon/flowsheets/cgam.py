"""The CGAM cogeneration benchmark of Valero et al., Energy 19 (1994).

The paper itself was not available. The cost coefficients are recalled, and rest on their reproducing its optimum.
"""

from pyomo.core import NumericValue, exp, log

from thermoecon import Plant
from thermoecon.costing import Economics
from thermoecon.properties import WATER, IdealGas, pyomo_unit
from thermoecon.unit_models import (
    Combustor,
    Compressor,
    HeatRecoverySteamGenerator,
    Magnitudes,
    Recuperator,
    Sink,
    Source,
    Turbine,
)

_DESCRIPTION = (
    "A recuperated gas turbine with a heat-recovery steam generator, which must deliver a given net power and flow of "
    "saturated steam at 20 bar at the lowest total cost: the CGAM problem of Valero et al. (1994)."
)
_AIR = IdealGas(cp=1.004, gamma=1.4, name="air")
_GAS = IdealGas(cp=1.17, gamma=1.33, name="combustion gas")
# Only exergy accounts see the methane's cp, gamma and chemical exergy, which are assumed.
_METHANE = IdealGas(cp=2.22, gamma=1.305, heating_value=50_000, chemical_exergy=51_850, name="methane")
_CAPITAL_RECOVERY, _MAINTENANCE_FACTOR = 0.182, 1.06


def build() -> Plant:
    plant = Plant("cgam", fluid=_AIR, ambient_temperature=298.15, ambient_pressure=101.3, description=_DESCRIPTION)
    plant.air = air = Source(temperature=298.15, pressure=101.3)
    plant.methane = methane = Source(fluid=_METHANE, temperature=298.15, pressure=101.3)
    plant.feedwater = feedwater = Source(fluid=WATER, mass_flow=14, temperature=298.15, pressure="20 bar")
    plant.compressor = compressor = Compressor(pressure_ratio=10, efficiency=0.86)
    plant.preheater = preheater = Recuperator(
        hot_fluid=_GAS, coefficient=0.018, hot_pressure_loss=0.03, cold_pressure_loss=0.05, method="log-mean"
    )
    plant.combustor = combustor = Combustor(fuel=_METHANE, flue_gas=_GAS, efficiency=0.98, pressure_loss=0.05)
    plant.turbine = turbine = Turbine(fluid=_GAS, efficiency=0.86)
    plant.boiler = boiler = HeatRecoverySteamGenerator(
        fluid=_GAS, approach=15, hot_pressure_loss=0.05, method="log-mean", sections=0
    )
    plant.stack = stack = Sink(fluid=_GAS, pressure=101.3)
    plant.steam = steam = Sink(fluid=WATER, useful=True)
    plant.connect(air, compressor, preheater.cold, combustor, turbine, preheater.hot, boiler.hot, stack)
    plant.connect(methane, combustor.fuel_inlet)
    plant.connect(feedwater, boiler.cold, steam)
    preheater.cold_outlet.fix(temperature=850)
    combustor.outlet.fix(temperature=1520)
    plant.net_power.fix("30 MW")

    maintenance = _CAPITAL_RECOVERY * (_MAINTENANCE_FACTOR - 1)
    plant.economics = economics = Economics(
        hours=8000, capital_recovery_factor=_CAPITAL_RECOVERY, maintenance=maintenance
    )
    fuel_price = economics.buy(methane.outlet, 4.0)
    compressor.set_cost(_compressor_cost)
    combustor.set_cost(_combustor_cost)
    turbine.set_cost(_turbine_cost)
    preheater.set_cost(lambda unit: 2290 * unit.area**0.6)
    preheater.area.setlb(1)  # much steam leaves no heat for it, and its cost has no slope at zero
    boiler.set_cost(_boiler_cost)

    plant.add_input("net_power", plant.net_power, "MW", "Demand for electricity", above=0)
    plant.add_input("steam_flow", feedwater.outlet.mass_flow, description="Demand for steam", above=0)
    plant.add_input("fuel_price", fuel_price, description="On the lower heating value", at_least=0)
    plant.add_design("pressure_ratio", compressor.pressure_ratio, description="Of the compressor", above=1)
    plant.add_design("compressor_efficiency", compressor.efficiency, description="Isentropic", below=0.9)
    plant.add_design("turbine_efficiency", turbine.efficiency, description="Isentropic", below=0.92)
    for name, port in (("combustor_inlet", preheater.cold_outlet), ("turbine_inlet", combustor.outlet)):
        plant.add_design(f"{name}_temperature", port.temperature, description="Of the gas", above=298.15, at_most=2500)

    for limit, fault in (
        (
            preheater.cold_outlet.temperature < combustor.outlet.temperature,
            "combustor_inlet_temperature is {combustor_inlet_temperature}, but must be below turbine_inlet_temperature",
        ),
        (
            air.outlet.mass_flow > 0,
            "the compressor takes more than the turbine gives at pressure_ratio {pressure_ratio}",
        ),
        (preheater.heat >= 0, "the air leaves the compressor above combustor_inlet_temperature"),
        (preheater.hot_end_difference > 0, "the turbine's exhaust is below combustor_inlet_temperature"),
        (boiler.pinch > 0, "the exhaust cannot raise a steam_flow of {steam_flow} at a net_power of {net_power}"),
    ):
        plant.require(limit, message=f"This design cannot work: {fault}. Change the design, or optimise it.")

    hourly = economics.annual_cost / economics.hours
    plant.add_result("total_cost", hourly / (3600 * pyomo_unit("s/hour")), "$/s", "Fuel, capital and upkeep", above=0)
    plant.add_result("investment", economics.investment, "$", "Sum of the capital costs", above=0)
    plant.add_result("net_power", plant.net_power, "MW", "Electricity delivered", above=0)
    plant.add_result("steam_flow", feedwater.outlet.mass_flow, description="Steam delivered", above=0)
    plant.add_result("fuel_flow", methane.outlet.mass_flow, description="Of methane", above=0)
    plant.add_result("air_flow", air.outlet.mass_flow, description="Through the compressor", above=0)
    plant.add_result("efficiency", plant.net_power / combustor.heat, "", "Net power over fuel", above=0, below=1)
    plant.add_result("pinch", boiler.pinch, description="In the steam generator")
    plant.add_result("stack_temperature", stack.inlet.temperature, description="Gas leaving the plant")
    plant.minimize("total_cost")
    plant.add_marginal("power_marginal_cost", "total_cost", "net_power", "$/GJ", "After optimising: of more power")
    plant.add_marginal("steam_marginal_cost", "total_cost", "steam_flow", "$/kg", "After optimising: of more steam")
    return plant


def _compressor_cost(unit: Magnitudes) -> NumericValue:
    return 39.5 * unit.inlet.mass_flow / (0.9 - unit.efficiency) * unit.pressure_ratio * log(unit.pressure_ratio)


def _combustor_cost(unit: Magnitudes) -> NumericValue:
    hot_materials = 1 + exp(0.018 * unit.outlet.temperature - 26.4)
    return 25.6 * unit.inlet.mass_flow / (0.995 - (1 - unit.pressure_loss)) * hot_materials


def _turbine_cost(unit: Magnitudes) -> NumericValue:
    hot_materials = 1 + exp(0.036 * unit.inlet.temperature - 54.4)
    return 266.3 * unit.inlet.mass_flow / (0.92 - unit.efficiency) * log(unit.pressure_ratio) * hot_materials


def _boiler_cost(unit: Magnitudes) -> NumericValue:
    surfaces = 3650 * (unit.economiser_ua**0.8 + unit.evaporator_ua**0.8)
    return surfaces + 11820 * unit.cold_inlet.mass_flow + 658 * unit.hot_inlet.mass_flow**1.2
