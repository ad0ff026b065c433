"""Small sweeps for tests, run in this process where workers are beside the point."""

import os
import pickle
import shutil

from contactstab import progress
from contactstab.case.loading import load_case
from contactstab.sweep import runner
from contactstab.sweep.grid import parse_grid
from contactstab.sweep.inputs import gather_inputs
from contactstab.sweep.job import Job
from tests.support.commands import REFERENCE

SQUARE_DECK = """*INCLUDE, INPUT=../parts/nodes.inc
*ELEMENT, TYPE=CPS4, ELSET=body
1, 1, 2, 3, 4
"""
SQUARE_NODES = "*NODE\n1, 0, 0\n2, 2, 0\n3, 2, 1\n4, 0, 1\n"
SQUARE_CASE = """mesh: square.inp
model: plane_stress
materials: [{region: body, young: 5, poisson: 0.3, density: 1}]
supports: [{region: {y: max}, x: 0, y: 0}]
contacts: [{region: {y: min}, plane: {point: [0, 0], normal: [0, 1]}, friction: 1, slip: {direction: [1, 0]}}]
analyses: [onset]
"""


class FatalValues:
    """Values of a point that end the process which runs it."""

    def items(self):
        os._exit(7)


def copy_references(folder):
    for name in ("block.yaml", "block_flutter.yaml", "block.msh", "particle.yaml", "two_modes.yaml"):
        shutil.copy(REFERENCE / name, folder)


def write_square(folder):
    """A case whose deck includes its nodes from another folder."""
    for name, text in (("model/square.inp", SQUARE_DECK), ("parts/nodes.inc", SQUARE_NODES)):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    (folder / "model/square.yaml").write_text(SQUARE_CASE)
    return folder / "model/square.yaml"


def prepared(path, *vary):
    """The inputs, the grid and every task."""
    with progress.listening(progress.Recorder()):
        case = load_case(path)
        grid = parse_grid(case, vary)
        return gather_inputs(case, grid), grid, [(index, grid.values(index)) for index in grid.running_order()]


def run_here(job, tasks, jobs):
    """Stands in for `run_on_processes`, without the second that a process takes to start."""
    return runner.run_here(pickle.loads(pickle.dumps(job)), tasks)


def outcomes(inputs, tasks):
    return list(run_here(Job.local(inputs), tasks, 1))


def sliding_block(**changes):
    """A rubber block on a plane, with 300 unknowns."""
    contact = {"region": "sole", "plane": {"point": [0, 0], "normal": [0, 1]}, "friction": 0.3}
    return {
        "mesh": str(REFERENCE / "block.msh"),
        "model": "plane_stress",
        "mass": "consistent",
        "refine": 1,
        "materials": [{"region": "body", "young": 5.0, "poisson": 0.3, "density": 1.2e-9}],
        "supports": [{"region": "top", "x": 0, "y": 0}],
        "contacts": [contact | {"slip": {"direction": [1, 0]}} | changes.pop("contact", {})],
        "analyses": ["flutter"],
        "damping": {"stiffness": 1e-6},
        "flutter": {"band": [0, 3500], "search": False},
    } | changes
