"""A loaded state with many contact nodes, beside CalculiX's contact solve of the same deck. Linux and macOS.

    python scripts/benchmark_loaded.py [--cells 54] [--layers 3] [--plate-layers 0] [--stick-slope 1e5]

A steel pad with a domed sole is pressed on a plate in five increments, and rocked and dragged in five more, so
that nodes close on one side and open on the other. 54 cells a side give 3,025 contact nodes. The defaults
favour CalculiX: it is fastest with node-to-surface contact, and cuts its increments back on a stiffer stick slope.
"""

import argparse
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
from benchmark_size import COMMAND, calculix, header, row, run

import contactstab

WIDTH, HEIGHT, RADIUS = 54.0, 9.0, 40_000.0
PRESS, TILT, DRAG = 0.008, 3e-4, 0.003
CORNERS = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]])


def lines(rows):
    return "".join(", ".join(f"{value:.12g}" for value in values) + "\n" for values in rows)


def grid(cells, layers):
    """The nodes of a unit box, the indices of each brick's nodes, and its layer."""
    counts = np.array([cells, cells, layers])
    origins = np.indices(counts).reshape(3, -1).T
    bricks = np.ravel_multi_index(tuple((origins[:, None] + CORNERS).T), counts + 1).T
    return np.indices(counts + 1).reshape(3, -1).T / counts, bricks, origins[:, 2]


def deck(cells, layers, plate_layers, friction, stick_slope, kind):
    """The text of the deck. The pad's nodes come first."""
    pad, pad_bricks, pad_layer = grid(cells, layers)
    plate, plate_bricks, plate_layer = grid(cells - 5, plate_layers) if plate_layers else grid(1, 1)
    x, y = WIDTH * (pad[:, :2].T - 0.5)
    sole = (x**2 + y**2) / (2 * RADIUS)
    points = np.vstack(
        [
            np.column_stack([x, y, sole + (HEIGHT - sole) * pad[:, 2]]),
            (plate - [0.5, 0.5, 1]) * [1.1 * WIDTH, 1.1 * WIDTH, HEIGHT],
        ]
    )
    bricks = np.vstack([pad_bricks, plate_bricks + len(pad)]) + 1
    top, fixed = np.flatnonzero(pad[:, 2] == 1), np.flatnonzero((plate[:, 2] == 0) | (not plate_layers)) + len(pad)
    lowest, highest = np.flatnonzero(pad_layer == 0), np.flatnonzero(plate_layer == plate_layer.max()) + len(pad_bricks)

    def step(tilt, drag):
        lowered = lines([node + 1, 3, 3, -PRESS - tilt * x[node]] for node in top)
        return (
            f"*STEP\n*STATIC\n0.2, 1, 1e-3, 0.2\n*BOUNDARY\nTOP, 1, 1, {drag}\nTOP, 2, 2, 0\n{lowered}"
            "*NODE PRINT, NSET=PAD, FREQUENCY=99\nU\n*END STEP\n"
        )

    return f"""*NODE
{lines(np.column_stack([np.arange(len(points)) + 1, points]))}*ELEMENT, TYPE=C3D8, ELSET=STEEL
{lines(np.column_stack([np.arange(len(bricks)) + 1, bricks]))}*NSET, NSET=PAD, GENERATE
1, {len(pad)}
*NSET, NSET=TOP
{lines(top[:, None] + 1)}*NSET, NSET=FIXED
{lines(fixed[:, None] + 1)}*ELSET, ELSET=LOWEST
{lines(lowest[:, None] + 1)}*ELSET, ELSET=HIGHEST
{lines(highest[:, None] + 1)}*SURFACE, NAME=SOLE
LOWEST, S1
*SURFACE, NAME=TRACK
HIGHEST, S2
*MATERIAL, NAME=STEEL
*ELASTIC
210000, 0.3
*SOLID SECTION, ELSET=STEEL, MATERIAL=STEEL
*SURFACE INTERACTION, NAME=DRY
*SURFACE BEHAVIOR, PRESSURE-OVERCLOSURE=LINEAR
1e6, 0.01
*FRICTION
{friction}, {stick_slope}
*CONTACT PAIR, INTERACTION=DRY, TYPE={kind.upper()} TO SURFACE
SOLE, TRACK
*BOUNDARY
FIXED, 1, 3
{step(0, 0)}{step(TILT, DRAG)}"""


def printed_displacements(path):
    """The last table of displacements in CalculiX's .dat file."""
    return np.loadtxt(path.read_text().rsplit("displacements", 1)[1].splitlines()[1:])[:, 1:]


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--cells", type=int, default=54, help="Along each side of the sole")
    parser.add_argument("--layers", type=int, default=3)
    parser.add_argument("--plate-layers", type=int, default=0, help="Of an elastic plate. With 0 it is rigid.")
    parser.add_argument("--friction", type=float, default=0.3)
    parser.add_argument("--stick-slope", type=float, default=1e5, help="CalculiX's. Here nodes stick rigidly.")
    parser.add_argument("--kind", choices=("node", "surface"), default="node", help="CalculiX's kind of contact pair")
    options = parser.parse_args()
    if shutil.which("ccx") is None:
        sys.exit("CalculiX is the peer: install it so that `ccx` is on the path (Debian: calculix-ccx).")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "pad.inp").write_text(deck(**vars(options)))
        peer = calculix(folder, "pad")
        run([*COMMAND, "init", "pad.inp", "-o", "case.yaml"], folder)
        own = run([*COMMAND, "analyze", "case.yaml", "--set", "analyses=[onset]"], folder)
        results, wanted = contactstab.load(folder / "case.h5"), printed_displacements(folder / "pad.dat")
    found = results.displacement[np.argsort(results.mesh.node_labels)[: len(wanted)]]
    error = np.linalg.norm(found - wanted, axis=1).max() / np.linalg.norm(wanted, axis=1).max()
    header("Program", "Time", "Processor time", "Peak memory")
    for program, timed in (("contactstab, with the onset", own), ("CalculiX", peer)):
        row(program, f"{timed.seconds:.1f} s", f"{timed.cpu_seconds:.1f} s", f"{timed.gigabytes:.2f} GB")
    ratios = (getattr(own, name) / getattr(peer, name) for name in ("seconds", "cpu_seconds", "gigabytes"))
    row("Ratio", *(f"{ratio:.2f}" for ratio in ratios))
    print(f"\nThe contact nodes end as {results.contact.counts()}.")
    print(f"No node differs from CalculiX's by more than {error:.2%} of the largest displacement.")


if __name__ == "__main__":
    main()
