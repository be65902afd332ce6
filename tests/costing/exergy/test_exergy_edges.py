"""Below ambient, at the dead state, with no flow, and with flowsheets whose cost has no obvious way out."""

import numpy as np
import pytest
from exergy_plants import GAS, P0, RULES, T0, WATER, closed_brayton, cogeneration, priced, refrigerator

import thermoecon as te
from thermoecon.properties import Quantity
from thermoecon.unit_models import Compressor, Cooler, Heater, HeatExchanger, Mixer, Sink, Source, Splitter, Unit, Valve


def costs_of(plant, **options):
    plant.solve()
    return te.exergy_costs(plant, **options)


def test_a_refrigerator_makes_cold_from_imported_power():
    plant = refrigerator()
    costs = costs_of(plant)
    cold, work = plant.cold_room.heat.value * (T0 / 230 - 1), -plant.net_power.value
    assert costs.products["exergy"].to_dict() == pytest.approx({"cold_room.reservoir": cold})
    assert costs.resources["exergy"].to_dict() == pytest.approx({"net_power": work})
    assert costs.products["unit_exergy_cost"].item() == pytest.approx(work / cold)
    assert costs.composition is None and "cost_rate" not in costs.streams


def test_below_ambient_an_exchanger_spends_its_cold_stream_to_cool_its_hot_one():
    plant = refrigerator()
    costs = costs_of(plant)
    exergy, unit_cost = costs.streams["exergy"], costs.streams["unit_exergy_cost"]
    regenerator = costs.units.loc["regenerator"]
    assert regenerator["fuel"] == pytest.approx(exergy["cold_room.outlet"] - exergy["regenerator.cold_outlet"])
    assert regenerator["product"] == pytest.approx(exergy["regenerator.hot_outlet"] - exergy["cooler.outlet"])
    assert unit_cost["regenerator.cold_outlet"] == pytest.approx(unit_cost["cold_room.outlet"])
    assert regenerator["product_exergy_cost"] * regenerator["exergy_efficiency"] == pytest.approx(
        regenerator["fuel_exergy_cost"]
    )


def test_rejected_heat_is_a_product_when_it_is_called_useful():
    plant = priced(closed_brayton(), cooler=4)
    plant.cooler.fix(reservoir_temperature=350)
    thrown_away = costs_of(plant)
    heat = plant.cooler.heat.value * (1 - T0 / 350)
    assert thrown_away.wastes["exergy"].to_dict() == pytest.approx({"cooler.reservoir": heat})
    for useful in (plant.cooler.reservoir, ["cooler.reservoir"]):
        sold = te.exergy_costs(plant, useful=useful)
        assert sold.products["cost_rate"].to_dict() == pytest.approx({"cooler.reservoir": 4, "net_power": 0})
        assert sold.second_law_efficiency == pytest.approx(thrown_away.second_law_efficiency)


@pytest.mark.parametrize("dissipation", RULES)
def test_costs_are_continuous_as_a_stream_passes_through_the_dead_state(dissipation):
    plant = priced(closed_brayton(), compressor=20, turbine=30, cooler=7)
    plant.cooler.fix(effectiveness=1.0)
    found = []
    for pressure in (P0 + 1e-3, P0, P0 - 1e-3):
        plant.compressor.inlet.fix(pressure=pressure)
        streams = costs_of(plant, dissipation=dissipation).streams
        assert np.sign(streams.at["cooler.outlet", "exergy"]) == np.sign(pressure - P0)
        found.append(streams.loc[["compressor.outlet", "heater.outlet", "turbine.outlet"], "unit_cost"].tolist())
    assert found[1] == pytest.approx(found[0], rel=1e-4)
    assert found[2] == pytest.approx(found[0], rel=1e-4)


def test_a_loop_wholly_under_vacuum_has_positive_unit_costs():
    plant = priced(closed_brayton(), compressor=20, turbine=30, cooler=7)
    plant.compressor.inlet.fix(pressure=0.01)
    costs = costs_of(plant)
    material = costs.streams[costs.streams["kind"] == "material"]
    assert (material["exergy"] < 0).all() and (material["unit_cost"] > 0).all()
    assert costs.products["cost_rate"].to_dict() == pytest.approx({"net_power": 57})


def test_a_stream_bought_at_the_dead_state_brings_its_price():
    plant = cogeneration()
    before = costs_of(plant).products["cost_rate"]
    plant.economics.buy(plant.recovery.cold_inlet, 0.002, per="mass")
    costs = te.exergy_costs(plant)
    assert (costs.products["cost_rate"] - before).to_dict() == pytest.approx({"hot_water": 43.2, "net_power": 0})
    assert costs.resources.loc["water", ["exergy", "cost_rate"]].tolist() == pytest.approx([0, 43.2])


class Trim(Unit):
    """An electric heater that raises the temperature by a given step, so it is determined even without flow."""

    def build(self):
        inlet, outlet = stream = self.add_stream()
        self.add_pressure_loss(stream)
        self.step, self.power = Quantity("K"), Quantity("kW")
        self.add_power("supply", self.power, inlet=True)
        self.equation("warming", outlet.temperature == inlet.temperature + self.step)
        self.equation("energy_balance", self.power == inlet.mass_flow * (outlet.enthalpy - inlet.enthalpy))
        self.declare(fuel=self.supply, product=outlet - inlet)


@pytest.mark.parametrize("rule", RULES)
def test_an_idle_branch_is_the_limit_of_a_small_flow(rule):
    plant = te.Plant(fluid=GAS)
    plant.supply = Source(mass_flow=5, temperature=400, pressure=300)
    plant.split, plant.trim, plant.mix = Splitter(), Trim(step=50), Mixer()
    plant.valve, plant.customer = Valve(pressure_ratio=1.2), Sink(useful=True)
    plant.heater = Heater(reservoir_temperature=600, effectiveness=0.5)
    plant.connect(plant.supply, plant.heater, plant.split, plant.trim, plant.mix, plant.valve, plant.customer)
    plant.connect(plant.split, plant.mix)
    priced(plant, trim=3, valve=1).economics.buy(plant.supply.outlet, 10, per="exergy")
    plant.economics.buy(plant.trim.supply, "90 $/MWh")
    plant.split.fix(fraction_1=1e-6)
    nearly = costs_of(plant, waste=rule, dissipation=rule)
    plant.split.fix(fraction_1=0)
    idle = costs_of(plant, waste=rule, dissipation=rule)
    assert idle.streams["cost_rate"].tolist() == pytest.approx(nearly.streams["cost_rate"].tolist(), abs=1e-3)
    assert idle.streams.at["split.outlet_1", "cost_rate"] == 0
    assert np.isnan(idle.streams.at["trim.outlet", "unit_cost"])
    assert idle.products["cost_rate"].item() == pytest.approx(4 + 0.036 * idle.resources.at["supply", "exergy"])
    assert nearly.resources.loc[["trim.supply", "supply"], "unit_cost"].tolist() == pytest.approx([90, 36])


@pytest.mark.parametrize("closed", [False, True])
def test_a_cooling_circuit_is_paid_for_through_the_cooler_that_it_serves(closed):
    plant = closed_brayton(HeatExchanger(cold_fluid=WATER, effectiveness=0.9))
    plant.pump = Compressor(fluid=WATER, pressure_ratio=1.1, efficiency=0.8)
    plant.cooler.fix(cold_pressure_loss=None)
    plant.pump.inlet.fix(mass_flow=30, pressure=P0)
    if closed:
        plant.tower = Cooler(fluid=WATER, effectiveness=0.8)
        plant.connect(plant.pump, plant.cooler.cold, plant.tower, plant.pump)
    else:
        plant.river, plant.tower = Source(fluid=WATER, temperature=T0), Sink(fluid=WATER, pressure=P0)
        plant.connect(plant.river, plant.pump, plant.cooler.cold, plant.tower)
    costs = costs_of(priced(plant, turbine=30, cooler=7, pump=1, tower=2))
    rates = costs.streams["cost_rate"]
    assert costs.units.loc[["cooler", "pump"], "role"].tolist() == ["dissipative", "disposal"]
    assert rates["cooler.cold_outlet"] == 0
    assert rates["cooler.hot_outlet"] == pytest.approx(rates["turbine.outlet"] + 7 + 1 + 2 + rates["pump.shaft"])
    for waste in RULES:
        for dissipation in RULES:
            products = te.exergy_costs(plant, waste=waste, dissipation=dissipation).products
            assert products["cost_rate"].to_dict() == pytest.approx({"net_power": 40})


def test_rejected_heat_that_another_unit_uses_is_not_a_waste():
    plant = closed_brayton()
    plant.cooler.fix(reservoir_temperature=340)
    plant.water = Source(fluid=WATER, mass_flow=50, temperature=T0, pressure=P0)
    plant.warmer, plant.customer = Heater(fluid=WATER), Sink(fluid=WATER, useful=True)
    plant.connect(plant.water, plant.warmer, plant.customer)
    plant.connect(plant.cooler.reservoir, plant.warmer.reservoir)
    costs = costs_of(priced(plant, cooler=7))
    assert costs.products["cost_rate"].to_dict() == pytest.approx({"customer": 7, "net_power": 0})


class Circuit(Unit):
    """The far side of a circuit: it supplies a stream and takes it back, or the other way round."""

    is_boundary = True

    def __init__(self, supplies, **specifications):
        super().__init__(**specifications)
        self.supplies = supplies

    def build(self):
        inlet, outlet = self.add_inlet(), self.add_outlet()
        exchanged = outlet - inlet if self.supplies else inlet - outlet
        self.declare(fuel=exchanged, product=exchanged)


def test_circuits_that_come_back_count_by_their_net_exergy():
    plant = te.Plant(fluid=GAS)
    plant.field, plant.town, plant.exchanger = Circuit(True), Circuit(False), HeatExchanger(effectiveness=0.8)
    plant.connect(plant.field, plant.exchanger.hot, plant.field)
    plant.connect(plant.town, plant.exchanger.cold, plant.town)
    plant.field.outlet.fix(mass_flow=3, temperature=700, pressure=500)
    plant.town.outlet.fix(mass_flow=9, temperature=330, pressure=300)
    economics = priced(plant, exchanger=2).economics
    economics.buy(plant.field.outlet, "40 $/MWh", per="exergy")
    economics.buy(plant.field.inlet, "-40 $/MWh", per="exergy")
    costs, (fuel, product) = costs_of(plant), plant.unit_table().loc["exchanger", ["exergy_fuel", "exergy_product"]]
    assert costs.resources.loc["field", ["exergy", "unit_cost"]].tolist() == pytest.approx([fuel, 40])
    assert costs.products.loc["town", ["exergy", "cost_rate"]].tolist() == pytest.approx([product, 0.04 * fuel + 2])
    assert costs.streams.at["exchanger.hot_outlet", "unit_cost"] == pytest.approx(40)


def test_a_singular_system_names_the_units_whose_cost_reaches_no_product():
    plant = closed_brayton()
    plant.spare = Source(mass_flow=1, temperature=T0, pressure=P0)
    plant.flare, plant.vent = Heater(reservoir_temperature=800, effectiveness=0.5), Sink()
    plant.connect(plant.spare, plant.flare, plant.vent)
    with pytest.raises(te.InputError, match="singular: the cost of flare reaches no product.*waste='products'"):
        costs_of(plant)
    costs = te.exergy_costs(plant, waste="products")
    assert costs.products["exergy_cost"].item() == pytest.approx(costs.exergy_input)


def test_a_plant_without_a_product_is_refused():
    plant = te.Plant(fluid=GAS)
    plant.air, plant.vent = Source(mass_flow=1, temperature=T0, pressure=P0), Sink()
    plant.fan = Compressor(pressure_ratio=2, efficiency=0.8)
    plant.connect(plant.air, plant.fan, plant.vent)
    with pytest.raises(te.InputError, match=r"nothing to cost.*Sink\(useful=True\)"):
        costs_of(plant)
