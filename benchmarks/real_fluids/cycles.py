"""Three of the users' plants, specified as against_tespy.py specifies them, and with the results that it compares."""

from user_plants import real_fluids

from thermoecon import Plant


def heat_pump() -> Plant:
    plant = real_fluids.heat_pump()
    plant.add_result("low_pressure", plant.compressor.inlet.pressure)
    plant.add_result("high_pressure", plant.compressor.outlet.pressure)
    plant.add_result("mass_flow", plant.compressor.inlet.mass_flow)
    plant.add_result("discharge_temperature", plant.compressor.outlet.temperature)
    plant.add_result("power", plant.compressor.power)
    return plant


def organic_cycle() -> Plant:
    plant = real_fluids.organic_cycle()
    plant.condenser.fix(pinch=None)
    plant.pump.inlet.fix(temperature=308.15)
    plant.add_result("mass_flow", plant.turbine.inlet.mass_flow)
    plant.add_result("exhaust_temperature", plant.turbine.outlet.temperature)
    plant.add_result("oil_outlet_temperature", plant.oil_return.inlet.temperature)
    plant.add_result("heat", plant.evaporator.heat)
    plant.add_result("power", plant.net_power)
    return plant


def recompression_cycle() -> Plant:
    plant = real_fluids.recompression_cycle()
    for recuperator in (plant.low, plant.high):
        recuperator.fix(pinch=None, cold_end_difference=10)
    plant.add_result("compressed_temperature", plant.main.outlet.temperature)
    plant.add_result("mixed_temperature", plant.mixer.outlet.temperature)
    plant.add_result("heater_inlet_temperature", plant.heater.inlet.temperature)
    plant.add_result("exhaust_temperature", plant.turbine.outlet.temperature)
    plant.add_result("power", plant.net_power)
    return plant
