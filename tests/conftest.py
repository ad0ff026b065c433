import gc
import os
import shutil
import sys
from pathlib import Path

import pytest

# The tests' matrices are small, and parallel workers would fight over the cores.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(variable, "1")
# Without bytecode, each worker and each command in a process of its own would compile the package again.
sys.dont_write_bytecode = False
# The tests make many small objects and few cycles.
gc.set_threshold(50_000)


@pytest.fixture(autouse=True)
def single_jobs_run_here(monkeypatch):
    """A worker takes a second to start, so only a sweep with several jobs starts any."""
    monkeypatch.setattr("contactstab.sweep.run.run_on_processes", _run_single_jobs_here)


def _run_single_jobs_here(job, tasks, jobs):
    from contactstab.sweep.processes import run_on_processes
    from tests.support.sweeps import run_here

    return (run_here if jobs == 1 else run_on_processes)(job, tasks, jobs)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The working directory, holding the reference cases."""
    shutil.copytree(Path(__file__).parent / "data" / "reference", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def pytest_collection_finish():
    """Keep the garbage collector from walking through the modules and the thousands of collected tests again."""
    gc.freeze()
