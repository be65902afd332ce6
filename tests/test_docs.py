"""The examples in the README and the manual run, and their links lead somewhere."""

import re
import shlex
from inspect import signature
from pathlib import Path

import pandas as pd
import pytest
from public_surface import own_members

import thermoecon as te
from thermoecon.costing import CoherenceReport, ExergyCosts, Sensitivity
from thermoecon.plant.result import Result
from thermoecon.sizing import Sizing
from thermoecon.solvers_config import Solution

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
RUNNABLE = [
    page for page in PAGES if {"python", "console"} & {kind for kind, _ in BLOCK.findall(page.read_text("utf-8"))}
]


@pytest.mark.parametrize("page", RUNNABLE, ids=lambda page: page.name)
def test_examples_run(page, cli, tmp_path, monkeypatch):
    """A block that starts with `# file: NAME` is saved. An `output` block must have been printed."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    namespace, printed = {"__name__": "example"}, ""
    for kind, text in BLOCK.findall(page.read_text("utf-8")):
        if named := re.match(r"# file: (\S+)\n", text):
            Path(named[1]).write_text(text if kind in ("python", "toml") else text[named.end() :], encoding="utf-8")
        elif kind == "python":
            exec(compile(text, str(page), "exec"), namespace)
        elif kind == "console":
            for command in re.findall(r"^\$ thermoecon (.*)", text.replace("\\\n", " "), re.MULTILINE):
                finished = cli(*shlex.split(command, comments=True))
                assert finished.status == 0, f"{command}\n{finished.err}"
                printed += finished.out
        elif kind == "output":
            assert " ".join(text.split()) in " ".join(printed.split())


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", BLOCK.sub("", page.read_text("utf-8")))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def documented(heading):
    """What the first column of a section's table names, with the arguments of each method."""
    section = (ROOT / "docs" / "reference.md").read_text("utf-8").split(f"\n## {heading}\n")[1].split("\n## ")[0]
    cells = " ".join(re.findall(r"^\| (`.*?) \|", section, re.MULTILINE))
    return dict(re.findall(r"`(\w+)(\(.*?\))?`", cells))


def arguments(method):
    bare = (each.replace(default=each.empty, annotation=each.empty) for each in signature(method).parameters.values())
    return f"({', '.join(str(each) for each in bare if each.name != 'self')})"


def test_the_reference_has_every_method_of_a_plant():
    assert documented("Plant") == {name: arguments(getattr(te.Plant, name)) for name in own_members(te.Plant)}


@pytest.mark.parametrize("kind", [Result, Solution, CoherenceReport, Sensitivity, ExergyCosts, Sizing])
def test_the_reference_has_every_member_of_a_result(kind):
    assert sorted(documented(kind.__name__)) == own_members(kind)


def test_the_reference_has_every_member_of_a_study():
    flows = {"mass_flow": [40.0, 50.0]}
    table = pd.DataFrame(flows | {"hours": [1.0, 1.0]})
    for study in (te.sweep("solar-brayton", flows), te.series("solar-brayton", table)):
        assert sorted(documented(type(study).__name__)) == [name for name in dir(study) if name[0] != "_"]
