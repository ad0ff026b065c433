"""On a real scheduler, with workers in processes of their own. Everything listens on loopback only."""

import io
import json
import os
import shutil
import socket
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
import pytest

import contactstab
from contactstab import InputError
from contactstab.sweep.job import Job
from tests.support.commands import command, document
from tests.support.sweeps import FatalValues, outcomes, prepared, sliding_block, write_square

distributed = pytest.importorskip("distributed")

from contactstab.sweep.cluster import connected, run_on_cluster  # noqa: E402

WORKER = "--host 127.0.0.1 --nthreads 1 --no-nanny --no-dashboard --dashboard-address 127.0.0.1:0 --death-timeout 60"


def start_scheduler():
    quiet = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    return distributed.LocalCluster(n_workers=0, host="127.0.0.1", scheduler_port=0, scheduler_kwargs=quiet)


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """The scheduler's address, and its two workers."""
    with start_scheduler() as scheduler:
        address, elsewhere = scheduler.scheduler_address, tmp_path_factory.mktemp("workers")
        line = [sys.executable, "-m", "distributed.cli.dask_worker", address, *WORKER.split()]
        environment = os.environ | {"TMPDIR": str(elsewhere), "PYTHONPATH": os.pathsep.join(sys.path)}
        workers = [subprocess.Popen(line, cwd=elsewhere, env=environment) for _ in range(2)]
        try:
            scheduler.wait_for_workers(2, timeout=300)
            yield address, workers
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


def summaries(finished):
    found = {}
    for outcome in filter(None, finished):
        assert outcome.error is None and outcome.index not in found
        with h5py.File(io.BytesIO(outcome.image)) as file:
            found[outcome.index] = json.loads(file["point/summary"][()])
    return found


def write_system(folder):
    folder.mkdir()
    np.savez(folder / "matrices.npz", K=[[2.0, -1], [-1, 3]], M=np.eye(2))
    system = f"{{stiffness: 'matrices.npz:K', mass: '{folder}/matrices.npz:M', normal: [[0, 1]], slip: [[1, 0]]"
    (folder / "case.yaml").write_text(f"system: {system}, friction: 1}}")
    return folder / "case.yaml"


def test_the_command(cluster, folder):
    # A search goes on from the last one of its worker, which changes its last digits.
    line = "sweep two_modes.yaml --set flutter.search=false --vary system.friction=0:0.5:5"
    assert document(f"{line} --scheduler {cluster[0]}")["points"] == document(f"{line} -o local.h5")["points"]
    assert document("verify two_modes_sweep.h5")["passed"]


def test_a_reduced_sweep(cluster):
    vary = {"contacts.0.friction": "0.02:0.3:6"}
    sweep = contactstab.run_sweep(sliding_block(), vary, reduced=True, scheduler=cluster[0])
    assert (sweep.counts["finished"], sweep.reduction.reduced, len(sweep.reduction.checks)) == (6, 3, 3)


@pytest.mark.parametrize(("write", "vary"), [(write_square, "thickness=1,2"), (write_system, "system.friction=3:6:4")])
def test_workers_need_none_of_the_files(cluster, tmp_path, write, vary):
    inputs, _, tasks = prepared(write(tmp_path / "case"), vary)
    expected, job = summaries(outcomes(inputs, tasks)), Job.portable(inputs)
    shutil.rmtree(tmp_path / "case")
    with connected(cluster[0]) as client:
        assert summaries(run_on_cluster(client, job, tasks)) == expected


def test_workers_of_another_version_are_refused(cluster, folder):
    inputs, _, tasks = prepared("particle.yaml", "system.friction=1,2")
    with connected(cluster[0]) as client, pytest.raises(InputError, match=r"but this is 0\.0\.0"):
        list(run_on_cluster(client, replace(Job.portable(inputs), version="0.0.0"), tasks))


def test_a_lost_worker_loses_no_point(cluster, tmp_path):
    address, workers = cluster
    inputs, _, tasks = prepared(write_system(tmp_path / "case"), "system.friction=3:6:8")
    with connected(address) as client:
        running = filter(None, run_on_cluster(client, Job.portable(inputs), tasks))
        first = next(running)
        workers[0].kill()
        assert summaries([first, *running]) == summaries(outcomes(inputs, tasks))


def test_a_point_that_kills_its_workers_is_recorded(cluster, folder):
    """Last on this cluster, since it costs a worker."""
    inputs, _, _ = prepared("particle.yaml", "system.friction=1")
    with connected(cluster[0]) as client:
        client.run_on_scheduler(lambda dask_scheduler: setattr(dask_scheduler, "allowed_failures", 0))
        (outcome,) = filter(None, run_on_cluster(client, Job.portable(inputs), [(0, FatalValues())]))
    assert "Every worker that ran this point died" in outcome.error


def test_a_lost_scheduler_is_reported(folder, monkeypatch):
    monkeypatch.setattr("contactstab.sweep.cluster._SECONDS_TO_CONNECT", 3)
    inputs, _, tasks = prepared("particle.yaml", "system.friction=1,2")
    with start_scheduler() as scheduler, connected(scheduler.scheduler_address) as client:
        running = run_on_cluster(client, Job.portable(inputs), tasks)
        with pytest.warns(UserWarning, match="no workers"):
            assert next(running) is None
        scheduler.close()
        with pytest.raises(InputError, match="connection was lost"):
            list(running)


def test_a_scheduler_that_does_not_answer(folder, monkeypatch):
    monkeypatch.setattr("contactstab.sweep.cluster._SECONDS_TO_CONNECT", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        result = command(f"sweep particle.yaml --vary system.friction=1 --scheduler 127.0.0.1:{deaf.getsockname()[1]}")
    assert result.exit_code == 2 and "cannot connect" in result.stderr
    assert not Path("particle_sweep.h5").exists()


class OlderCluster:
    """A client whose scheduler cannot unpack what it is sent, and so drops the connection."""

    status = "running"

    def get_versions(self):
        here = {"packages": {"python": "3.11.7.final.0", "distributed": "2025.1.0"}}
        there = {"packages": {"python": "3.11.2.final.0", "distributed": "2023.5.0"}}
        return {"client": here, "scheduler": there, "workers": {"one": here}}

    def submit(self, *_, **__):
        self.status = "closed"


def test_a_version_mismatch_is_not_called_a_lost_connection():
    with pytest.warns(UserWarning, match="other versions"), pytest.raises(InputError) as raised:
        list(run_on_cluster(OlderCluster(), None, [(0, {})]))
    assert "version mismatch: distributed is 2025.1.0 here and 2023.5.0 on the scheduler. Install" in str(raised.value)


@pytest.mark.parametrize("error", [ImportError("other version"), AssertionError()])
def test_a_failed_handshake_points_to_the_versions(error, monkeypatch):
    def refuse(*_, **__):
        raise error

    monkeypatch.setattr(distributed, "Client", refuse)
    with pytest.raises(InputError, match="version mismatch"), connected("mocked"):
        pass
