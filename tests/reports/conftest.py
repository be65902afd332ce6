import pytest

import thermoecon as te
from thermoecon.properties import IdealGas
from thermoecon.unit_models import Compressor, Cooler, Heater, Turbine


@pytest.fixture(scope="package")
def awkward_names():
    return [
        "<b>x</b>",
        "[red]x[/red]",
        "=1+1",
        "</svg><script>document.title='run'</script>",
        "$\\frac{a$ {{7*7}}",
        "功率",
    ]


@pytest.fixture(scope="package")
def awkward(awkward_names):
    """A result in which every name that a user chooses would be markup, a formula or a control sequence somewhere."""
    bold, red, formula, script, tex, chinese = awkward_names
    plant = te.Plant(script, fluid=IdealGas(1.0, 1.4, name=tex), currency="$", description=f"{bold} \x1b[31m\x07")
    units = Compressor(pressure_ratio=4, efficiency=0.85), Heater(), Turbine(efficiency=0.9), Cooler()
    for name, unit in zip((bold, red, formula, tex), units, strict=True):
        plant.add_component(name, unit)
    plant.connect(*units, units[0])
    units[0].inlet.fix(mass_flow=10, pressure=100, temperature=300)
    units[2].inlet.fix(temperature=1200)
    plant.economics = te.Economics(hours=5000, interest=0.08, life=20)
    plant.economics.buy(units[1].reservoir, 5)
    units[2].set_cost(lambda unit: 5000 * unit.power**0.6)
    plant.add_design(red, units[0].pressure_ratio)
    plant.add_design(script, units[0].inlet.mass_flow)
    plant.minimize_generation_cost()
    for name in (bold, formula, tex, chinese, "@SUM(A1)", "#N/A", "bell\x07\x1b[2J"):
        plant.add_result(name, units[1].heat)
    plant.hold(formula)
    return plant.analyze()
