"""The examples in the README and the manual run, and their links lead somewhere."""

import re
import shlex
from pathlib import Path

import pytest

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
