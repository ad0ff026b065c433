"""The blocks that benchmark_size.py runs: rubber, clamped on top, with the sole on a rigid plane."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from contactstab.mesh.cell_types import CELL_TYPES

ELEMENTS = {"CPE4": "quad", "CPE8": "quad8", "C3D8": "hexahedron", "C3D20": "hexahedron20"}
YOUNG, DENSITY = 5.0, 1.2e-9

_MATERIAL = f"""*INCLUDE, INPUT=mesh.inp
*MATERIAL, NAME=RUBBER
*ELASTIC
{YOUNG}, {{poisson}}
*DENSITY
{DENSITY}
*SOLID SECTION, ELSET=BODY, MATERIAL=RUBBER
*BOUNDARY
TOP, 1, 3
"""
_STEPS = {
    "static": "*STEP\n*STATIC\n*CLOAD\nSOLE, 1, 1.\n*NODE FILE\nU\n*END STEP\n",
    "modes": "*BOUNDARY\nSOLE, 3, 3\n*STEP\n*FREQUENCY\n20\n*NODE FILE\nU\n*END STEP\n",
}


@dataclass(frozen=True)
class Block:
    """Cells of width 1, `counts` of them along each axis. The last axis points up."""

    element: str
    counts: tuple[int, ...]
    cell_height: float = 1.0
    poisson: float = 0.45

    def __str__(self):
        return f"{' × '.join(map(str, self.counts))} {self.element}"

    def write(self, folder: Path) -> tuple[int, int]:
        """Write case.yaml, the CalculiX jobs and their common mesh. Gives the numbers of unknowns and contact nodes."""
        points, cells = self._grid()
        height = points[:, -1]
        sets = {"SOLE": np.flatnonzero(height == 0), "TOP": np.flatnonzero(height == height.max())}
        with (folder / "mesh.inp").open("w") as file:
            file.write("*NODE, NSET=NALL\n")
            _write_rows(file, np.column_stack([np.arange(1, len(points) + 1), points]), "%.10g")
            file.write(f"*ELEMENT, TYPE={self.element}, ELSET=BODY\n")
            _write_rows(file, np.column_stack([np.arange(len(cells)), cells]) + 1, "%d")
            for name, nodes in sets.items():
                file.write(f"*NSET, NSET={name}\n")
                _write_rows(file, nodes[:, None] + 1, "%d")
        for job, step in _STEPS.items():
            (folder / f"{job}.inp").write_text(_MATERIAL.format(poisson=self.poisson) + step)
        (folder / "case.yaml").write_text(self._case())
        return len(self.counts) * (len(points) - len(sets["TOP"])), len(sets["SOLE"])

    def _grid(self):
        """Nodes lie on a lattice of half cells."""
        offsets = np.rint(CELL_TYPES[ELEMENTS[self.element]].reference_points + 1).astype(int)
        lattice = 2 * np.array(self.counts) + 1
        strides = np.cumprod([1, *lattice[:-1]])
        origins = 2 * np.indices(self.counts[::-1]).reshape(len(lattice), -1).T @ strides[::-1]
        sites, cells = np.unique(origins[:, None] + offsets @ strides, return_inverse=True)
        points = sites[:, None] // strides % lattice / 2
        points[:, -1] *= self.cell_height
        return points, cells.reshape(len(origins), -1)

    def _case(self):
        dim = len(self.counts)
        axes = np.eye(dim, dtype=int).tolist()
        return f"""mesh: mesh.inp
model: {"solid" if dim == 3 else "plane_strain"}
materials:
  - {{region: BODY, young: {YOUNG}, poisson: {self.poisson}, density: {DENSITY}}}
supports:
  - {{region: TOP, {", ".join(f"{axis}: 0" for axis in "xyz"[:dim])}}}
contacts:
  - region: SOLE
    plane: {{point: {[0] * dim}, normal: {axes[-1]}}}
    friction: 0.5
    slip: {{direction: {axes[0]}}}
state: assumed
analyses: [onset]
"""


def _write_rows(file, rows, number):
    """A line of a deck holds at most 16 numbers."""
    width = rows.shape[1]
    lines = [", ".join([number] * min(16, width - start)) for start in range(0, width, 16)]
    np.savetxt(file, rows, fmt=",\n".join(lines))
