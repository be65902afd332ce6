import gc
import json
import os
from dataclasses import dataclass
from pathlib import Path

import idaes  # noqa: F401 (its log keeps the stdout of the moment, which must not be one that a test closes)
import pytest

from thermoecon.cli import main


@dataclass
class Finished:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


def pytest_configure():
    """Each full search for garbage takes a second among these libraries, so there are fewer."""
    gc.set_threshold(50_000, 10, 10)


def pytest_collection_finish():
    gc.freeze()


@pytest.fixture(scope="session", autouse=True)
def own_cache(tmp_path_factory):
    """No test, and no process that one starts, writes to the user's cache. The workers of a run share a new one."""
    folder = tmp_path_factory.getbasetemp()
    if "PYTEST_XDIST_WORKER" in os.environ:
        folder = folder.parent
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(folder / "cache"))
        yield


@pytest.fixture
def cli(capfd, monkeypatch):
    """Run the command line in this process. An unexpected exception fails the test with its traceback."""
    monkeypatch.setenv("THERMOECON_DEBUG", "1")

    def run(*arguments):
        capfd.readouterr()
        status = main([str(argument) for argument in arguments])
        return Finished(status, *capfd.readouterr())

    return run


@pytest.fixture(scope="session")
def earlier_runs():
    return {}


@pytest.fixture
def usual_run(cli, earlier_runs):
    """The JSON of `thermoecon run` on a built-in plant, which runs once however many tests read it."""

    def run(*arguments):
        if arguments not in earlier_runs:
            earlier_runs[arguments] = cli("run", *arguments, "--json")
        return earlier_runs[arguments].json

    return run


@pytest.fixture(scope="session")
def shared():
    """The folder of reference material beside the checkout, which is not part of the project."""
    folder = Path(__file__).parents[2] / "shared"
    if not folder.is_dir():
        pytest.skip("../shared is absent")
    return folder
