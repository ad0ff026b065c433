import multiprocessing
import os
import signal
import subprocess
import sys
import time
from functools import cache
from pathlib import Path

import psutil
import pytest

from contactstab import InputError
from contactstab.results.sweeps import load
from contactstab.sweep.job import Job
from contactstab.sweep.processes import run_on_processes, thread_limits
from tests.support.commands import command, document, hearing_ctrl_c
from tests.support.sweeps import FatalValues, prepared

# A search goes on from the last one of its worker, which changes its last digits.
SWEEP = "sweep two_modes.yaml --set flutter.search=false --vary system.friction=0:0.5:40"


def wait_until(condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def has_points():
    try:
        return load("out.h5").counts["finished"] > 0
    except InputError:
        return False


@cache
def unbroken_table():
    document(f"{SWEEP} -o unbroken.h5")
    return load("unbroken.h5").table


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
@pytest.mark.parametrize("ending", ["kill", "Ctrl-C"])
def test_a_sweep_that_is_ended_midway_resumes_to_the_same_numbers(ending, folder):
    line = [sys.executable, "-m", "contactstab", *SWEEP.split(), "-o", "out.h5", "--jobs", "2"]
    environment = os.environ | {
        "OPENBLAS_NUM_THREADS": "64",
        "OMP_NUM_THREADS": "",
        "PYTHONPATH": os.pathsep.join(sys.path),
    }
    with hearing_ctrl_c():
        run = subprocess.Popen(line, stderr=subprocess.PIPE, text=True, start_new_session=True, env=environment)
    with run:
        try:
            wait_until(lambda: has_points() or run.poll() is not None)
            children = psutil.Process(run.pid).children()
            workers = [child for child in children if "--multiprocessing-fork" in child.cmdline()]
            assert [worker.environ()["OPENBLAS_NUM_THREADS"] for worker in workers] == ["1", "1"]
            if ending == "kill":
                run.kill()
            else:
                os.killpg(run.pid, signal.SIGINT)
            assert run.wait(300) == (-signal.SIGKILL if ending == "kill" else 130)
            wait_until(lambda: all(map(has_ended, children)))
            assert "Traceback" not in run.stderr.read()
        finally:
            run.kill()
    survivors = load("out.h5").counts["finished"]
    assert 0 < survivors < 40
    assert command("verify out.h5").exit_code == 0

    assert document(f"{SWEEP} -o out.h5")["resumed"] == survivors
    assert load("out.h5").table == unbroken_table()
    assert not list(Path().glob(".*"))


def test_a_point_that_kills_its_worker_fails_alone(folder):
    inputs, _, tasks = prepared("particle.yaml", "system.friction=1,2,3")
    tasks[1] = (1, FatalValues())
    errors = {outcome.index: outcome.error for outcome in run_on_processes(Job.local(inputs), tasks, 1) if outcome}
    assert (errors[0], errors[2]) == (None, None)
    assert "died twice at this point (exit status 7)" in errors[1]
    assert not multiprocessing.active_children()


@pytest.mark.parametrize(("jobs", "asked", "threads"), [(2, None, 1), (2, "3", 3), (2, "64", 4), (16, "4", 1)])
def test_jobs_never_have_more_threads_than_there_are_cores(jobs, asked, threads):
    limits = thread_limits(jobs, 8, {"MKL_NUM_THREADS": "8"} | ({"OMP_NUM_THREADS": asked} if asked else {}))
    assert limits["MKL_NUM_THREADS"] == limits["OPENBLAS_NUM_THREADS"] == str(threads)
