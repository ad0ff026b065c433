"""The forces and tangent stiffness of deformed cells, integrated over their undeformed shape.

With the vector h = Bu of the varying entries of H at each point, a cell's forces are ∫ Bᵀ ∂W/∂h dV. In a mixed cell the
share κ′ of the bulk modulus acts on the projection Πv of the dilatation, and only the rest on v itself. The pressure is
then p = (κ − κ′)v + κ′Πv, and the tangent gains a term that couples the cell's points.

An incompatible cell adds the strains Gα of its modes to Green's strain, which no rotation changes. Its material is
linear, so the α for which ∫ Gᵀ S dV = 0 follows from the strain at once, and the cell needs no memory.
"""

from dataclasses import dataclass, replace

import numpy as np

from contactstab.arrays import Floats
from contactstab.fem.elasticity import as_spatial_moduli
from contactstab.fem.finite_strain.materials import Components, SaintVenantKirchhoff, green_strain
from contactstab.fem.formulations.formulation import Formulation, node_pair_blocks
from contactstab.fem.formulations.incompatible import INCOMPATIBLE_TYPES, Incompatible, mode_gradients
from contactstab.fem.formulations.mixed import Mixed, pressure_basis, relaxed_bulk
from contactstab.fem.integration import Chunk
from contactstab.fem.items.continuum import Continuum, Section
from contactstab.mesh.mesh import Mesh


@dataclass(frozen=True, eq=False)
class PointResponse:
    """∂W/∂h at the points of some cells, and how it changes with h."""

    stress: Floats
    """(cells, points, m): the first Piola–Kirchhoff stress."""
    moduli: Floats
    """(cells, points, m, m): the part of its derivative that stays within a point."""
    coupling: Floats
    """Q as (cells, points, m, functions). A change δh adds sign · Q ∫ Qᵀ δh dV to the stress."""
    sign: float = 1.0
    """The pressures of a mixed cell stiffen it, and the modes of an incompatible one soften it."""


class CellKernel:
    """One chunk of a section's cells, with all that does not change as they deform. It works per unit thickness."""

    def __init__(self, mesh: Mesh, section: Section, chunk: Chunk) -> None:
        self.chunk = chunk
        self._gradients, self._volumes = np.ascontiguousarray(chunk.gradients()), chunk.volumes.T[:, :, None]
        self._hoop = None if chunk.radii is None else chunk.hoop()
        self._varying = Components.of(len(chunk.jacobian), hoop=self._hoop is not None)
        self._pressures, self._relaxed = np.zeros((*chunk.volumes.T.shape, 0)), 0.0
        if isinstance(section.formulation, Mixed):
            self._pressures = pressure_basis(chunk)
            self._relaxed = float(relaxed_bulk(chunk.cell_type, section.elasticity))
        self._material = section.hyperelastic or SaintVenantKirchhoff(
            as_spatial_moduli(section.elasticity_at(mesh, chunk)), self._relaxed
        )
        self._mode_stresses = None
        self.is_incompatible = isinstance(section.formulation, Incompatible) and chunk.cell_type in INCOMPATIBLE_TYPES
        if self.is_incompatible:
            assert isinstance(self._material, SaintVenantKirchhoff)
            self._mode_stresses = _mode_stresses(chunk, self._material.moduli)

    def displacement_gradients(self, displacement: Floats) -> Floats:
        """H as (cells, points, 3, 3), from the displacement of the whole mesh as (nodes, dim)."""
        (cells, points, dim, count), u = self._gradients.shape, displacement[self.chunk.nodes]
        H = np.zeros((cells, points, 3, 3))
        # Relative to a node of the cell, so that a body that has moved far loses no digits.
        H[..., :dim, :dim] = (
            (self._gradients.reshape(cells, -1, count) @ (u - u[:, :1])).reshape(cells, -1, dim, dim).mT
        )
        if self._hoop is not None:
            H[..., 2, 2] = (self._hoop @ u[:, :, :1])[..., 0]
        return H

    def operator(self) -> Floats:
        """B as (cells, points, m, a·dim + i)."""
        cells, points, dim, count = self._gradients.shape
        B = np.zeros((cells, points, len(self._varying.i), count, dim))
        for i in range(dim):
            B[:, :, i * dim : (i + 1) * dim, :, i] = self._gradients
        if self._hoop is not None:
            B[:, :, -1, :, 0] = self._hoop
        return B.reshape(cells, points, -1, count * dim)

    def response(self, H: Floats, step: Floats) -> PointResponse:
        """The stress at H and its derivative. `step` is the latest change of H, as `FiniteStrainMaterial` explains."""
        material, varying = self._material, self._varying
        stress, moduli = material.distortion(H, step, varying)
        dilatation, slope = material.dilatation(H)
        before, slope_before = material.dilatation(H - step)
        predicted = before + np.sum(slope_before * step, axis=(-2, -1))
        moduli = moduli + self._pressure(predicted)[..., None] * material.dilatation_hessian(H, varying)
        moduli += varying.outer((material.bulk - self._relaxed) * slope, slope)
        stress = varying.pick(stress) + self._pressure(dilatation) * varying.pick(slope)
        if self._mode_stresses is None:
            coupling = np.sqrt(self._relaxed) * varying.pick(slope)[..., None] * self._pressures[:, :, None]
            return PointResponse(stress, moduli, coupling)
        F, strain = np.eye(3) + H, green_strain(H)
        stress -= varying.pick(F @ self._relief(strain))
        moduli -= varying.paired(np.eye(3), self._relief(strain - step.mT @ step / 2))
        return PointResponse(stress, moduli, varying.pick(F[:, :, None] @ self._mode_stresses).mT, sign=-1.0)

    def forces(self, H: Floats) -> Floats:
        """The nodal forces at H, as (cells, nodes, dim)."""
        (cells, _, dim, count), (dilatation, slope) = self._gradients.shape, self._material.dilatation(H)
        # No moduli are asked for.
        stress = self._material.distortion(H, np.zeros(H.shape), Components(*np.zeros((2, 0), int)))[0]
        if self._mode_stresses is not None:
            stress = stress - (np.eye(3) + H) @ self._relief(green_strain(H))
        stress = self._volumes * (self._varying.pick(stress) + self._pressure(dilatation) * self._varying.pick(slope))
        return (stress.reshape(cells, 1, -1) @ self.operator().reshape(cells, -1, count * dim)).reshape(-1, count, dim)

    def forces_and_stiffness(self, response: PointResponse) -> tuple[Floats, Floats]:
        """The nodal forces as (cells, nodes, dim), and the stiffness in the layout of `Formulation.stiffness`."""
        cells, _, dim, count = self._gradients.shape
        B, volumes = self.operator(), self._volumes[..., None]
        transposed = B.reshape(cells, -1, count * dim).mT
        forces = transposed @ (self._volumes * response.stress).reshape(cells, -1, 1)
        K = transposed @ ((volumes * response.moduli) @ B).reshape(cells, -1, count * dim)
        if response.coupling.size:
            coupled = transposed @ (volumes * response.coupling).reshape(cells, transposed.shape[2], -1)
            K += coupled @ (response.sign * coupled).mT.copy()
        return forces.reshape(cells, count, dim), node_pair_blocks(K, dim)

    def squeeze(self, H: Floats) -> Floats:
        """For each cell, its mean compression along an edge times (longest edge / that edge)².

        Layers of incompatible cells can bend against one another without shear, and buckle so where this nears 1.
        """
        edges = self.chunk.jacobian.mean(axis=2).transpose(2, 0, 1)
        dim, squares = edges.shape[1], np.sum(edges**2, axis=1)
        along = np.einsum("cik,cij,cjk->ck", edges, green_strain(H).mean(axis=1)[:, :dim, :dim], edges)
        return np.max(-along / squares**2, axis=1) * squares.max(axis=1)

    def _pressure(self, dilatation: Floats) -> Floats:
        """p as (cells, points, 1)."""
        v = dilatation[..., None]
        projected = self._pressures @ (self._pressures.mT @ (self._volumes * v))
        return (self._material.bulk - self._relaxed) * v + self._relaxed * projected

    def _relief(self, strain: Floats) -> Floats:
        """The stress S that the incompatible modes take away at this Green's strain, as (cells, points, 3, 3)."""
        assert self._mode_stresses is not None
        modes = self._mode_stresses.reshape(*self._mode_stresses.shape[:3], 9)
        amplitudes = (modes @ (self._volumes * strain.reshape(*strain.shape[:2], 9))[..., None]).sum(axis=1)
        return (amplitudes.mT[:, None] @ modes).reshape(strain.shape)


def _mode_stresses(chunk: Chunk, moduli: Floats) -> Floats:
    """CG as (cells, points, modes, 3, 3), for combinations G of the incompatible modes with ∫ GᵀCG dV = I."""
    gradients = mode_gradients(chunk)
    cells, points, dim, _ = gradients.shape
    tensors = np.zeros((cells, points, dim, dim, 3, 3))
    for i in range(dim):
        tensors[:, :, i, :, i, :dim] = gradients.mT
    G = tensors.reshape(cells, points, dim * dim, 9)
    CG = G @ moduli
    stiffness = np.einsum("cpaq,cpbq,pc->cab", G, CG, chunk.volumes, optimize=True)
    return (np.linalg.inv(np.linalg.cholesky(stiffness))[:, None] @ CG).reshape(cells, points, -1, 3, 3)


@dataclass(frozen=True, eq=False)
class Tangent(Formulation):
    """The small motions of a section about a finite displacement. Its strains are δh, and its stresses δ(∂W/∂h).

    An `elasticity` that is passed to it must be a multiple of the section's own, and scales the result as much.
    """

    mesh: Mesh
    """The undeformed one."""
    section: Section
    displacement: Floats
    """(nodes, dim)."""

    def stiffness(self, chunk: Chunk, elasticity: Floats) -> Floats:
        """The tangent stiffness, with its geometric part."""
        kernel = CellKernel(self.mesh, self.section, chunk)
        return self._scale(chunk, elasticity) * kernel.forces_and_stiffness(self._response(kernel))[1]

    def strains(self, chunk: Chunk, elasticity: Floats, displacements: Floats) -> Floats:
        """δh = B δu."""
        columns = displacements.reshape(len(displacements), 1, -1, displacements.shape[-1])
        return CellKernel(self.mesh, self.section, chunk).operator() @ columns

    def stresses(self, chunk: Chunk, elasticity: Floats, strains: Floats) -> Floats:
        """The change of the first Piola–Kirchhoff stress."""
        response = self._response(CellKernel(self.mesh, self.section, chunk))
        coupled = np.einsum("cpmf,cpmk,pc->cfk", response.coupling, strains, chunk.volumes, optimize=True)
        shared = response.sign * response.coupling @ coupled[:, None]
        return self._scale(chunk, elasticity) * (response.moduli @ strains + shared)

    def _response(self, kernel: CellKernel) -> PointResponse:
        H = kernel.displacement_gradients(self.displacement)
        return kernel.response(H, np.zeros(H.shape))

    def _scale(self, chunk: Chunk, elasticity: Floats) -> float:
        return float(elasticity.flat[0] / self.section.elasticity_at(self.mesh, chunk).flat[0])


def as_given(cells: Continuum) -> Continuum:
    """The cells with the formulations that the case gave them, in place of any `Tangent`."""
    sections = (part.formulation.section if isinstance(part.formulation, Tangent) else part for part in cells.sections)
    return replace(cells, sections=tuple(sections))
