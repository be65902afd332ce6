import os
import socket
import subprocess
import sys
import time
from concurrent.futures import Future

import pytest

import thermoecon as te
from thermoecon.studies.points import workers
from thermoecon.studies.points.shipping import Parcel
from thermoecon.studies.points.store import RowStore

GRID = {"air_flow": "0:9:10", "air_temperature": "250:350:8"}


def test_processes_give_the_same_rows_and_build_once(blower, like):
    rows = te.sweep(blower.name, GRID, jobs=2).rows
    builds = blower.builds
    assert len(set(builds)) == len(builds) > 1
    assert rows == like(te.sweep(blower.name, GRID).rows)


def test_a_killed_sweep_resumes(cli, tmp_path):
    command = "sweep", "solar-brayton", "--vary", "mass_flow=10:90:600", "--resume", tmp_path / "rows", "--json"
    with subprocess.Popen([sys.executable, "-m", "thermoecon", *command], stdout=subprocess.DEVNULL) as process:
        while process.poll() is None and not (
            (tmp_path / "rows").exists() and (tmp_path / "rows").stat().st_size > 9e3
        ):
            time.sleep(0.01)
        process.kill()
    resumed = cli(*command).json
    assert "came from an earlier run" in resumed["notes"][0]
    production = [row["results"]["production"] / row["inputs"]["mass_flow"] for row in resumed["rows"]]
    assert production == pytest.approx([production[0]] * 600)


def test_a_point_that_crashes_its_worker_fails_alone(blower, monkeypatch):
    class Crashing:
        """Stands in for a pool, since a real one takes seconds to restart after each crash."""

        def __init__(self, *_):
            pass

        def capacity(self):
            return 2

        def submit(self, parcel, points):
            (future := Future()).set_result(None if (3.0,) in points else workers.solve_batch(parcel, points))
            return future

        def rows(self, future):
            return future.result()

        def close(self):
            pass

    monkeypatch.setattr("thermoecon.studies.points.execution.LocalWorkers", Crashing)
    rows = te.sweep(blower.name, {"air_flow": "1:9:9"}, jobs=2).rows
    assert [row.get("cause") for row in rows] == [None, None, "crashed", *[None] * 6]
    assert rows[3]["results"]["power"] == pytest.approx(blower.power(4))


@pytest.fixture(scope="module")
def cluster():
    distributed = pytest.importorskip("distributed")
    no_dashboard = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": no_dashboard}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=2, silence_logs=50, **options) as started:
        yield started


def test_dask_workers_get_the_users_files_and_build_once(cli, blower, cluster, monkeypatch, like):
    pack = Parcel.of

    def pack_and_hide(study):
        parcel = pack(study)
        blower.folder.rename(blower.folder.with_name("hidden"))
        return parcel

    for efficiency in (0.8, 0.65):  # the second time, the workers still have the first module
        blower.set_efficiency(efficiency)
        command = "sweep", blower.name, *(f"--vary={name}={values}" for name, values in GRID.items()), "--json"
        serial = cli(*command).json["rows"]
        blower.log.unlink()
        with monkeypatch.context() as patch:
            patch.setattr(Parcel, "of", pack_and_hide)
            assert cli(*command, "--scheduler", cluster.scheduler_address).json["rows"] == like(serial)
        blower.folder.with_name("hidden").rename(blower.folder)
        assert len(set(blower.builds)) == len(blower.builds) > 1
        assert serial[-1]["results"]["power"] == pytest.approx(blower.power(9, 350))


def test_dask_optimises_a_plant_object(cluster, like):
    plant = te.load_plant("solar-brayton")
    arguments = {"vary": {"turbine_efficiency": "0.88:0.94:4"}, "optimize": True, "holds": ["production"]}
    assert te.sweep(plant, **arguments, scheduler=cluster).rows == like(te.sweep(plant, **arguments).rows)


def test_dask_survives_the_loss_of_a_worker(blower, cluster, monkeypatch, like):
    serial = te.sweep(blower.name, GRID).rows
    put, victims = RowStore.put, [next(iter(cluster.workers.values())).pid]

    def put_and_kill(store, index, row):
        put(store, index, row)
        if victims:
            os.kill(victims.pop(), 9)

    monkeypatch.setattr(RowStore, "put", put_and_kill)
    assert te.sweep(blower.name, GRID, scheduler=cluster.scheduler_address).rows == like(serial) and not victims


def test_an_unreachable_scheduler_is_named(cli, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(workers, "CONNECT_SECONDS", 0.3)
    with socket.create_server(("127.0.0.1", 0)) as server:
        address = f"tcp://127.0.0.1:{server.getsockname()[1]}"
    ran = cli("sweep", "solar-brayton", "--vary", "mass_flow=1,2", "--scheduler", address)
    assert ran.status == 2 and f"No Dask scheduler answers at '{address}'" in ran.err


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(te.InputError, match="pip install distributed"):
        te.sweep("solar-brayton", {"mass_flow": [1, 2]}, scheduler="never used")
