"""Time and peak memory of whole runs at industrial size, beside CalculiX on the same mesh. Linux and macOS.

python scripts/benchmark_size.py [verdicts | targets | scaling | backends]

verdicts  the default run, with onset and growth, beside one static solve by `ccx`
targets   the onset or flutter alone, beside `ccx`, or beside one factorisation of K
scaling   how each stage grows with ten times the unknowns
backends  one condensation by each back end, and by the packages rslab and cvxopt where they are installed
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

from benchmark_size_blocks import Block

import contactstab
from contactstab.linalg.backends import mkl

SOLID, PLANE = Block("C3D8", (40, 20, 40)), Block("CPE4", (999, 500))
PAD = Block("C3D8", (40, 20, 40), cell_height=0.25, poisson=0.4)
VERDICTS = {
    "Stable, friction 1": ["contacts.0.friction=1"],
    "Pressed by 0.05, sliding at 0.8": ["contacts.0.friction=0.8", "supports.0.z=-0.05", "state=sliding"],
    "Unstable, friction 1.7": ["contacts.0.friction=1.7"],
}
TENFOLD = [
    (Block("CPE4", (315, 158)), PLANE),
    (Block("CPE8", (128, 64)), Block("CPE8", (406, 203))),
    (Block("C3D8", (18, 9, 18)), SOLID),
    (Block("C3D20", (11, 5, 11)), Block("C3D20", (24, 12, 26))),
]
INSTALLS = {"plain": "multifrontal"} if mkl.library() is None else {"`fast`": "pardiso", "plain": "multifrontal"}
THREADS = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "2")
COMMAND = [sys.executable, "-m", "contactstab"]
SOLVERS = [sys.executable, Path(__file__).with_name("benchmark_size_solvers.py").resolve()]
UNDECIDED = 3


@dataclass
class Run:
    seconds: float
    gigabytes: float
    output: str
    cpu_seconds: float


def run(command, folder):
    start = time.perf_counter()
    with tempfile.TemporaryFile("w+") as errors:
        process = subprocess.Popen(
            command, cwd=folder, env=os.environ | THREADS, stdout=subprocess.PIPE, stderr=errors, text=True
        )
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        if os.waitstatus_to_exitcode(status) not in (0, UNDECIDED) or "*ERROR" in output:
            errors.seek(0)
            sys.exit(f"{' '.join(map(str, command))} failed:\n{output[-2000:]}{errors.read()}")
    return Run(
        seconds,
        usage.ru_maxrss / (1e9 if sys.platform == "darwin" else 1e9 / 1024),
        output,
        usage.ru_utime + usage.ru_stime,
    )


def analyze(folder, backend, *settings):
    options = [word for setting in (f"solver.backend={backend}", *settings) for word in ("--set", setting)]
    return run([*COMMAND, "analyze", "case.yaml", "--json", *options], folder)


def calculix(folder, job):
    return run(["ccx", job], folder)


def row(*cells):
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def header(*cells):
    print()
    row(*cells)
    row(*["---"] * len(cells))


def compare(work, own, peer_name, peer_seconds):
    result = json.loads(own.output)
    if onset := result.get("onset"):
        answer = f"`{onset['status']}`, {onset['lower_bound']:.4f} to {onset['critical_friction']:.4f}"
        answer += f"; growth `{result['growth']['status']}`" if result.get("growth") else ""
    else:
        answer = f"{len(result['flutter']['eigenvalues'])} modes, onset `{result['flutter']['status']}`"
    peer = f"{peer_name}, {peer_seconds:.1f} s"
    row(work, answer, f"{own.seconds:.1f} s", f"{own.gigabytes:.1f} GB", peer, f"{own.seconds / peer_seconds:.2f}")


def require_calculix():
    if shutil.which("ccx") is None:
        sys.exit("CalculiX is the peer: install it so that `ccx` is on the path (Debian: calculix-ccx).")


def verdicts(folder):
    require_calculix()
    header("Work", "Answer", "Time", "Peak memory", "Peer", "Ratio")
    PAD.write(folder)
    static = calculix(folder, "static")
    for work, settings in VERDICTS.items():
        for install, backend in INSTALLS.items():
            own = analyze(folder, backend, "analyses=[onset, growth]", *settings)
            compare(f"{work}, {install}", own, "CalculiX static", static.seconds)


def targets(folder):
    require_calculix()
    header("Work", "Answer", "Time", "Peak memory", "Peer", "Ratio")
    SOLID.write(folder)
    static = calculix(folder, "static")
    for install, backend in INSTALLS.items():
        compare(f"3D onset, {install}", analyze(folder, backend), "CalculiX static", static.seconds)
    modes = calculix(folder, "modes")
    for install, backend in INSTALLS.items():
        own = analyze(folder, backend, "analyses=[flutter]")
        compare(f"3D flutter, {install}", own, "CalculiX 20 real modes", modes.seconds)
    PLANE.write(folder)
    for install, backend in INSTALLS.items():
        peer = json.loads(run([*SOLVERS, backend, "--factor-only"], folder).output)
        compare(f"2D onset, {install}", analyze(folder, backend), "Factorising K", peer["first"])
    fastest = min(run([*COMMAND, "--help"], folder).seconds for _ in range(5))
    print(f"\nCalculiX peaks at {static.gigabytes:.1f} GB (static) and {modes.gigabytes:.1f} GB (modes).")
    print(f"`contactstab --help` takes {fastest:.2f} s.")


def scaling(folder):
    """The search has its own time limit, so it is left out."""
    stages = ("condense", "read mesh", "assemble", "contact", "other")
    header("Cells", "Unknowns", *stages)
    for blocks in TENFOLD:
        sizes, timings = [], []
        for block in blocks:
            sizes.append(block.write(folder)[0])
            whole = analyze(folder, "auto").seconds
            seconds = contactstab.load(folder / "case.h5").timings
            timings.append(seconds | {"other": whole - sum(seconds.get(stage, 0) for stage in (*stages, "onset"))})
        small, large = timings
        growth = [f"{large[stage]:.2f} s, × {large[stage] / small[stage]:.1f}" for stage in stages]
        row(blocks[0].element, f"{sizes[1]:,}, × {sizes[1] / sizes[0]:.1f}", *growth)


def backends(folder):
    peers = [name for name in ("rslab", "cvxopt") if find_spec(name)]
    header("Mesh", "Solver", "First condensation", "Each further one", "Peak memory")
    for block in (SOLID, PLANE):
        block.write(folder)
        for name in (*INSTALLS.values(), "minimum-degree", *peers):
            process = run([*SOLVERS, name], folder)
            seconds = json.loads(process.output)
            row(block, name, f"{seconds['first']:.1f} s", f"{seconds['again']:.1f} s", f"{process.gigabytes:.1f} GB")


def main():
    parts = {part.__name__: part for part in (verdicts, targets, scaling, backends)}
    names = sys.argv[1:] or ["verdicts"]
    if not set(names) <= set(parts):
        sys.exit(__doc__)
    for name in names:
        with tempfile.TemporaryDirectory() as folder:
            parts[name](Path(folder))


if __name__ == "__main__":
    main()
