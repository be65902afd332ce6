"""What was written against an earlier release keeps working."""

from importlib import import_module
from pathlib import Path

import pytest
from public_surface import surface

import thermoecon as te
from thermoecon._moved import MOVED

RELEASED = Path(__file__).parent / "released"


def test_no_name_argument_or_flag_is_gone():
    now = set(surface())
    released = (RELEASED / "surface.txt").read_text("utf-8").splitlines()
    became_optional = {line.replace("=)", ")") for line in now}
    assert [line for line in released if line not in now | became_optional] == []


def test_released_imports_work():
    namespace = {}
    lines = (RELEASED / "imports.txt").read_text("utf-8").splitlines()
    exec("\n".join(lines), namespace)
    assert {line.split()[-1] for line in lines} <= namespace.keys()
    assert namespace["Plant"] is te.Plant


def test_every_old_module_hands_out_the_members_of_its_new_one():
    for old, new in MOVED.items():
        stand_in, home = import_module(f"thermoecon.{old}"), import_module(f"thermoecon.{new}")
        names = [name for name in stand_in.__all__ if f"{old}.{name}" not in MOVED]
        assert names or hasattr(home, "__path__")
        assert [name for name in names if getattr(stand_in, name) is not getattr(home, name)] == []


@pytest.mark.parametrize(
    ("name", "inputs", "result"),
    [
        ("cgam", {}, "total_cost"),
        ("rankine-med", {"effects": 4, "water_capacity": 8000}, "water_marginal_cost"),
        ("storage-plant", {"cold_conductance_1": 3}, "daily_energy"),
    ],
)
def test_a_copy_of_a_released_plant_runs(name, inputs, result, tmp_path):
    copy = tmp_path / "my_plant.py"
    copy.write_bytes((RELEASED / f"{name.replace('-', '_')}.py.txt").read_bytes())
    copied, built_in = (te.load_plant(each, **inputs).analyze() for each in (f"{copy}:build", name))
    # The copy of cgam gets zoned exchangers, where the built-in plant asks for its paper's log-mean.
    assert copied[result] == pytest.approx(built_in[result], rel=1e-4 if name == "cgam" else 1e-6)
