import sys

import pytest

# Net power has a closed form, and each build is recorded, with its process, in the file that LOG names.
PLANT = """
import os

import thermoecon as te
from thermoecon.properties import IdealGas
from thermoecon.unit_models import Compressor, Sink, Source

from blower_data import EFFICIENCY, LOG


def build(stages: int = 1, label: str = "a"):
    with open(LOG, "a") as log:
        print(os.getpid(), file=log)
    plant = te.Plant("blower", fluid=IdealGas(cp=1.0, gamma=1.4))
    plant.air, plant.out = Source(), Sink()
    machines = [Compressor(pressure_ratio=2, efficiency=EFFICIENCY) for _ in range(stages)]
    for number, machine in enumerate(machines):
        plant.add_component(f"stage_{number}", machine)
    plant.connect(plant.air, *machines, plant.out)
    inlet = machines[0].inlet
    inlet.fix(mass_flow=1, pressure=100, temperature=300)
    plant.add_input("air_flow", inlet.mass_flow, above=0)
    plant.add_input("air_temperature", inlet.temperature, at_least=200)
    plant.add_result("power", -plant.net_power, "kW")
    plant.add_result("air", inlet.mass_flow, "kg/s")
    plant.add_result("work", -plant.net_power / inlet.mass_flow, "kJ/kg")
    return plant
"""


class Blower:
    """A user's plant file, which imports a module beside it."""

    def __init__(self, folder):
        self.folder, self.log = folder / "plant", folder / "builds.log"
        self.folder.mkdir()
        (self.folder / "blower.py").write_text(PLANT)
        self.name = f"{self.folder / 'blower.py'}:build"
        self.set_efficiency(0.8)

    def set_efficiency(self, efficiency):
        self.efficiency = efficiency
        (self.folder / "blower_data.py").write_text(f"EFFICIENCY = {efficiency}\nLOG = {str(self.log)!r}\n")
        sys.modules.pop("blower_data", None)

    def power(self, flow=1, temperature=300, stages=1):
        return flow * temperature * ((1 + (2 ** (2 / 7) - 1) / self.efficiency) ** stages - 1)

    @property
    def builds(self):
        return self.log.read_text().split()


@pytest.fixture
def blower(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    yield Blower(tmp_path)
    sys.modules.pop("blower_data", None)


@pytest.fixture
def like():
    """Rows to compare with, whose results may differ by rounding."""

    def approximate(rows):
        numbers = ("results", "held", "multipliers")
        return [row | {key: pytest.approx(row[key], rel=1e-9) for key in numbers if key in row} for row in rows]

    return approximate


@pytest.fixture(autouse=True)
def private_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
