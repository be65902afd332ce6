"""The shape of the code, where import-linter cannot see it."""

import ast
import re
from importlib import import_module
from pathlib import Path

import pytest

import thermoecon as te
from thermoecon.flowsheets.catalogue import BUILT_IN

PACKAGE = Path(te.__file__).parent
ROOTS = {"thermoecon", "thermoecon.costing", "thermoecon.properties", "thermoecon.unit_models"}


@pytest.mark.parametrize("name", BUILT_IN)
def test_built_in_plants_use_only_what_users_can(name):
    source = (PACKAGE / "flowsheets" / f"{name.replace('-', '_')}.py").read_text("utf-8")
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("thermoecon"):
            assert node.module in ROOTS
            assert {each.name for each in node.names} <= set(import_module(node.module).__all__)
    assert re.findall(r"\w\._[a-z]\w*", source) == []
    assert type(te.load_plant(name)) is te.Plant


def test_no_folder_is_crowded():
    folders = {path.parent for path in PACKAGE.rglob("*.py")}
    assert [folder.name for folder in folders if len(list(folder.glob("*.*"))) > 15] == []
