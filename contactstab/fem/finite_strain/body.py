"""A whole structure at a finite displacement."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from contactstab.arrays import Floats, Sparse
from contactstab.fem.finite_strain.cells import CellKernel, Tangent
from contactstab.fem.finite_strain.materials import green_strain, volume_change
from contactstab.fem.items.continuum import Continuum
from contactstab.fem.items.item import Item, ItemMatrices
from contactstab.fem.items.material_damping import MaterialDamping
from contactstab.fem.numbering import DofNumbering
from contactstab.fem.pattern import SymmetricSum, node_pairs
from contactstab.fem.structure import Structure, assemble


@dataclass(frozen=True)
class CellMeasure:
    """The extreme of some quantity over the integration points, and where it is."""

    value: float
    label: int
    """Of the cell."""
    node: int
    """The index of the cell's node whose shape function is largest at that point."""


@dataclass(frozen=True, eq=False)
class LoadStiffness(Item):
    """The stiffness that loads and contact forces add, as they turn with the body."""

    stiffness: Sparse

    def matrices(self, numbering: DofNumbering) -> ItemMatrices:
        """The given stiffness."""
        return ItemMatrices(self.stiffness)

    def restraining_rows(self, numbering: DofNumbering) -> None:
        """It is not counted on to hold a body."""


class DeformableBody:
    """The cells of a structure, which are nonlinear, with its other items, which stay linear."""

    def __init__(self, structure: Structure) -> None:
        self.structure = structure
        (self.continuum,) = (item for item in structure.items if isinstance(item, Continuum))
        self._others = [item for item in structure.items if item is not self.continuum]
        self._linear = [K for item in self._others if (K := item.matrices(structure.numbering).stiffness) is not None]
        self._pairs = node_pairs(structure.mesh)
        self._kernels = [
            (index, CellKernel(structure.mesh, section, chunk))
            for index, section in enumerate(self.continuum.sections)
            for chunk in section.formulation.chunks(structure.mesh, section.cells)
        ]

    def forces_and_stiffness(self, u: Floats, step: Floats | None = None) -> tuple[Floats, Sparse]:
        """The internal forces at u, and their derivative. `step` is the change of u in the latest Newton iteration."""
        numbering, thickness = self.structure.numbering, self.continuum.thickness
        total, nodal = SymmetricSum(self._pairs, numbering), np.zeros((numbering.node_count, numbering.dim))
        for _, kernel, H in self._gradients(u):
            change = np.zeros(H.shape) if step is None else kernel.displacement_gradients(numbering.by_node(step))
            forces, blocks = kernel.forces_and_stiffness(kernel.response(H, change))
            np.add.at(nodal, kernel.chunk.nodes, thickness * forces)
            total.add(kernel.chunk.nodes, thickness * blocks)
        force, stiffness = numbering.from_nodes(nodal), total.finish()
        for K in self._linear:
            force, stiffness = force + K @ u, stiffness + K
        return force, stiffness

    def forces(self, u: Floats) -> Floats:
        """The internal forces at u alone."""
        numbering = self.structure.numbering
        nodal = np.zeros((numbering.node_count, numbering.dim))
        for _, kernel, H in self._gradients(u):
            np.add.at(nodal, kernel.chunk.nodes, self.continuum.thickness * kernel.forces(H))
        return sum((K @ u for K in self._linear), numbering.from_nodes(nodal))

    def tangent_structure(self, u: Floats, load_stiffness: Sparse) -> Structure:
        """The structure of small motions about u. Its mesh is the deformed one, and its mass is unchanged."""
        structure = self.structure
        displacement = structure.numbering.by_node(u)
        sections = tuple(
            replace(part, formulation=Tangent(structure.mesh, part, displacement)) for part in self.continuum.sections
        )
        cells = replace(self.continuum, sections=sections)
        others = [
            replace(item, continuum=cells) if isinstance(item, MaterialDamping) else item for item in self._others
        ]
        items = [cells, *others, LoadStiffness(load_stiffness)]
        tangent = assemble(structure.mesh.displaced(displacement), structure.numbering, items, structure.thickness)
        return replace(tangent, absent=structure.absent, linkage=structure.linkage)

    def largest_gradient(self, u: Floats) -> float:
        """The largest entry of H, which measures strain and rotation alike."""
        return max(float(np.abs(H).max()) for _, _, H in self._gradients(u))

    def smallest_volume(self, u: Floats) -> CellMeasure:
        """The least J, the ratio of deformed to undeformed volume. A cell is inverted where it is not positive."""
        measures = [self._largest(kernel, -1 - volume_change(H)) for _, kernel, H in self._gradients(u)]
        worst = max(measures, key=lambda measure: measure.value)
        return replace(worst, value=-worst.value)

    def largest_strains(self, u: Floats) -> list[CellMeasure]:
        """For each section, the largest |λ − 1| of the principal stretches λ."""
        largest = [CellMeasure(-1.0, 0, 0)] * len(self.continuum.sections)
        for index, kernel, H in self._gradients(u):
            stretches = np.sqrt(np.maximum(1 + 2 * np.linalg.eigvalsh(green_strain(H)), 0.0))
            measure = self._largest(kernel, np.abs(stretches - 1).max(axis=-1))
            largest[index] = max(measure, largest[index], key=lambda measure: measure.value)
        return largest

    def largest_squeeze(self, u: Floats) -> CellMeasure | None:
        """The largest `CellKernel.squeeze` of the incompatible cells, if there are any."""
        measures = [self._largest(k, k.squeeze(H)[:, None]) for _, k, H in self._gradients(u) if k.is_incompatible]
        return max(measures, key=lambda measure: measure.value, default=None)

    def _gradients(self, u: Floats) -> Iterator[tuple[int, CellKernel, Floats]]:
        """The number of each kernel's section, the kernel, and its H."""
        for index, kernel in self._kernels:
            yield index, kernel, kernel.displacement_gradients(self.structure.numbering.by_node(u))

    def _largest(self, kernel: CellKernel, values: Floats) -> CellMeasure:
        chunk, (cell, point) = kernel.chunk, np.unravel_index(np.argmax(values), values.shape)
        label = self.structure.mesh.cell_labels[chunk.cell_type][chunk.rows[cell]]
        return CellMeasure(float(values.max()), int(label), int(chunk.nodes[cell, np.argmax(chunk.values[point])]))
