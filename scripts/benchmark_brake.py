"""Every flutter mode of a ventilated brake up to 16 kHz: time and peak memory of whole runs. Needs Gmsh.

python scripts/benchmark_brake.py [peer | medium | large | validation] [--size MM]

peer        49,000 unknowns, with each install, beside CalculiX's 84 real modes of the same mesh
medium      169,000 unknowns, at the default limits
large       about 500,000 unknowns, beside one ordering and factorisation of K
validation  without damping, on the first two meshes: the figures of the validation page
"""

import argparse
import json
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
from benchmark_size import INSTALLS, SOLVERS, analyze, calculix, header, row, run

from contactstab.cache import StageCache
from contactstab.case.loading import load_case
from contactstab.model.build import build_contact_problem

SIZES = {"peer": 11, "medium": 6.5, "large": 4.3}
PEER_MODES = 84
CASE = """\
title: Ventilated disc with two pads
mesh: brake.msh
model: solid
mass: consistent
materials:
  - {region: disc, young: 200000, poisson: 0.3, density: 7.8e-9}
  - {region: [pad_in, pad_out], young: 200000, poisson: 0.3, density: 7.8e-9}
supports:
  - {region: [bore, bolts], x: 0, y: 0, z: 0}
  - {region: [back_in, back_out], x: 0, y: 0}
loads:
  - {region: [back_in, back_out], pressure: 0.5}
contacts:
  - {region: sole_in, against: track_in, friction: 0.3, slip: {axis: [0, 0, 1], speed: 2}}
  - {region: sole_out, against: track_out, friction: 0.3, slip: {axis: [0, 0, 1], speed: 2}}
state: sliding
analyses: [flutter]
flutter: {band: [0, 16000], store_matrices: false}
damping: {stiffness: 5e-8}
"""
FASTEST = next(iter(INSTALLS))


def write_case(folder, size):
    run([sys.executable, Path(__file__).with_name("make_brake.py").resolve(), str(size)], folder)
    (folder / "case.yaml").write_text(CASE)


def write_peer_deck(folder):
    """The same mesh and supports for CalculiX, with an equation that closes each contact node without friction."""
    restraints = build_contact_problem(load_case(folder / "case.yaml"), StageCache()).restraints
    mesh, interface = restraints.structure.mesh, restraints.interface
    (cells,) = mesh.cells.values()
    lines = ["*NODE", *(f"{i}, {x:.10g}, {y:.10g}, {z:.10g}" for i, (x, y, z) in enumerate(mesh.points, 1))]
    lines.append("*ELEMENT, TYPE=C3D20, ELSET=ALL")
    for number, nodes in enumerate((cells + 1).tolist(), 1):
        lines += [", ".join(map(str, [number, *nodes[:15]])) + ",", ", ".join(map(str, nodes[15:]))]
    lines.append("*EQUATION")
    gaps = interface.along(interface.normal)
    for index in np.flatnonzero(interface.opposed):
        gap, own = gaps[[index]], 3 * interface.nodes[index] + 2
        terms = sorted(zip(gap.indices, gap.data, strict=True), key=lambda term: term[0] != own)
        terms = [
            f"{unknown // 3 + 1}, {unknown % 3 + 1}, {value:.10g}" for unknown, value in terms if abs(value) > 1e-9
        ]
        lines += [str(len(terms)), *terms]
    held = np.flatnonzero(restraints.supports.fixed & ~restraints.structure.absent)
    lines += ["*BOUNDARY", *(f"{unknown // 3 + 1}, {unknown % 3 + 1}" for unknown in held)]
    lines += ["*MATERIAL, NAME=STEEL", "*ELASTIC", "200000, 0.3", "*DENSITY", "7.8e-9"]
    lines += ["*SOLID SECTION, ELSET=ALL, MATERIAL=STEEL", "*STEP", "*FREQUENCY", str(PEER_MODES), "*END STEP", ""]
    (folder / "modes.inp").write_text("\n".join(lines))


def measure(folder, install, peer_name="", peer_seconds=None):
    own = analyze(folder, INSTALLS[install])
    flutter, size = json.loads(own.output)["flutter"], (folder / "case.h5").stat().st_size
    answer = f"`{flutter['status']}`: {len(flutter['eigenvalues'])} modes, {flutter['unstable']} growing"
    peer = [f"{peer_name}, {peer_seconds:.1f} s", f"{own.seconds / peer_seconds:.2f}"] if peer_seconds else ["", ""]
    times = f"{own.seconds:.1f} s", f"{own.cpu_seconds:.1f} s"
    row(install, answer, *times, f"{own.gigabytes:.2f} GB", f"{size / 1e6:.0f} MB", *peer)


def benchmark(folder, target, size):
    write_case(folder, size or SIZES[target])
    header("Install", "Answer", "Time", "CPU time", "Peak memory", "File", "Peer", "Ratio")
    if target == "peer":
        write_peer_deck(folder)
        seconds = calculix(folder, "modes").seconds
        for install in INSTALLS:
            measure(folder, install, f"CalculiX {PEER_MODES} real modes", seconds)
    elif target == "medium":
        measure(folder, FASTEST)
    else:
        seconds = json.loads(run([*SOLVERS, INSTALLS[FASTEST], "--factor-only", "--held"], folder).output)["first"]
        measure(folder, FASTEST, "Factorising K", seconds)


def validation(folder, sizes):
    header("Cell size", "Three lowest modes", "Growing: frequency (real part)")
    for size in sizes:
        write_case(folder, size)
        undamped = ("damping={friction_induced: false}", "flutter.band=[0, 8000]", "flutter.search=false")
        flutter = json.loads(analyze(folder, INSTALLS[FASTEST], *undamped).output)["flutter"]
        modes = zip(flutter["frequencies"], flutter["growth_rates"], flutter["growing"], strict=True)
        growing = [f"{frequency:.1f} ({rate / (2 * np.pi):.2f})" for frequency, rate, grows in modes if grows]
        row(size, ", ".join(f"{frequency:.1f}" for frequency in flutter["frequencies"][:3]), ", ".join(growing))


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("target", nargs="?", default="peer", choices=[*SIZES, "validation"])
    parser.add_argument(
        "--size", type=float, help="the cell size in place of the target's own; 60 gives 14,000 unknowns"
    )
    args = parser.parse_args()
    if args.target == "peer" and shutil.which("ccx") is None:
        sys.exit("CalculiX is the peer: install it so that `ccx` is on the path (Debian: calculix-ccx).")
    with tempfile.TemporaryDirectory() as name:
        if args.target == "validation":
            validation(Path(name), [args.size] if args.size else [SIZES["peer"], SIZES["medium"]])
        else:
            benchmark(Path(name), args.target, args.size)


if __name__ == "__main__":
    main()
