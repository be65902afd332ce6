"""The endoreversible solar engine of Barranco-Jiménez, Sánchez-Salas and Rosales, Entropy 11(3) 443 (2009)."""

from typing import Annotated

from pyomo.core import Param

from thermoecon import Option, Plant
from thermoecon.properties import Quantity, pyomo_unit
from thermoecon.unit_models import Conductance, PowerBlock, Reservoir, driving_difference

_DESCRIPTION = (
    "An endoreversible engine between a radiating source and a sink, which makes the most of its investment in heat "
    "exchangers, after Barranco-Jiménez et al. (2009). Power is in units of U_L A_L T_L, and cost in those of the "
    "cold exchanger's."
)
_LAWS = ("newton", "radiative", "dulong-petit")
# The results are dimensionless, so these two only set the scale of the unit table.
_SINK_TEMPERATURE, _COLD_CONDUCTANCE = 300.0, 1.0


def build(
    objective: Annotated[
        str, Option("What is maximised for each unit of cost", choices=("power", "efficient-power", "ecological"))
    ] = "power",
    hot_law: Annotated[str, Option("Of heat transfer from the source", choices=_LAWS)] = "radiative",
    cold_law: Annotated[str, Option("Of heat transfer to the sink", choices=_LAWS)] = "newton",
    cost_form: Annotated[
        str, Option("Relative cost of hot area: f / (1 - f), or f / (1 + f) as printed", choices=("derived", "printed"))
    ] = "derived",
) -> Plant:
    plant = Plant("solar-engine", ambient_temperature=_SINK_TEMPERATURE, currency="mu", description=_DESCRIPTION)
    plant.tau = tau = Param(mutable=True, initialize=4.0)
    plant.beta = beta = Param(mutable=True, initialize=1.0)
    plant.cost_fraction = fraction = Param(mutable=True, initialize=0.7)
    plant.theta = theta = Quantity(default=0.9, above=0, below=1)
    plant.area_ratio = area_ratio = Quantity(default=1.0, above=0)

    cold_temperature, cold_conductance = plant.ambient_temperature, _COLD_CONDUCTANCE * pyomo_unit("kW/K")
    hot_temperature = tau * cold_temperature
    plant.source = source = Reservoir(temperature=hot_temperature)
    plant.receiver = receiver = Conductance(hot_law, conductance=beta * area_ratio * cold_conductance)
    plant.engine = engine = PowerBlock(hot_temperature=theta * hot_temperature)
    plant.radiator = radiator = Conductance(cold_law, conductance=_COLD_CONDUCTANCE)
    plant.sink = sink = Reservoir(sink=True, temperature=cold_temperature)
    plant.connect(source, receiver, engine, radiator, sink)
    receiver.fix(reference_temperature=hot_temperature)
    radiator.fix(reference_temperature=cold_temperature)
    engine.power.setlb(0)
    receiver.set_cost(area_ratio * fraction / (1 - fraction if cost_form == "derived" else 1 + fraction))
    radiator.set_cost(1.0)

    plant.add_input("tau", tau, description="Source temperature over sink temperature", above=1)
    plant.add_input("beta", beta, description="Hot side's heat-transfer coefficient over the cold side's", above=0)
    plant.add_input("cost_fraction", fraction, description="Hot area's share of both prices, f", at_least=0, below=1)
    plant.add_design("theta", theta, description="Engine's hot temperature over the source's")
    plant.add_design("area_ratio", area_ratio, description="Hot area over cold area")
    # Power is made only if the cold side could pass on all the heat. Beyond that lies the equations' false branch.
    taken = beta * area_ratio * driving_difference(hot_law, tau, tau * (1 - theta), tau)
    plant.require(
        theta * tau > 1,
        taken < driving_difference(cold_law, theta * tau, theta * tau - 1, 1.0),
        message="theta is {theta}, at which the engine makes no power with tau {tau}, beta {beta} and "
        "area_ratio {area_ratio}. Raise theta towards 1, or optimise.",
    )

    scale = cold_conductance * cold_temperature
    power, efficiency = engine.power / scale, engine.power / engine.heat
    dissipation = (receiver.exergy_destruction + engine.exergy_destruction + radiator.exergy_destruction) / scale
    merits = {"power": power, "efficient-power": power * efficiency, "ecological": power - dissipation}
    plant.add_result("efficiency", efficiency, "", "Power over heat", above=0, below=1)
    plant.add_result("power", power, "", "Over U_L A_L T_L", above=0)
    plant.add_result("dissipation", dissipation, "", "T_L x entropy production, over U_L A_L T_L", above=0)
    plant.add_result("merit", merits[objective], "", "Power, power x efficiency, or power less dissipation")
    plant.add_result("cost", receiver.capital_cost + radiator.capital_cost, "", "Of both exchangers", above=1)
    plant.maximize("merit", per="cost", name="objective_value")
    return plant
