"""The structure condensed on the relative motions of its contact nodes, for one set of constraints."""

import copy
from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from contactstab.arrays import Bools, Floats, Ints, Sparse
from contactstab.contact.basis import project
from contactstab.contact.equilibrium.response import DenseResponse, Response
from contactstab.contact.equilibrium.restriction import ContactSchur, term_sizes
from contactstab.contact.equilibrium.sparse_response import SparseResponse, estimated_stiffnesses, is_sparse_faster
from contactstab.contact.interface import Interface
from contactstab.contact.substitution import EXACT, Substitution, rows_per_unknown
from contactstab.contact.surface import tangents
from contactstab.fem.constraints import Constraints
from contactstab.fem.structure import Structure
from contactstab.linalg.factor import Condenser
from contactstab.linalg.unsymmetric import GeneralCondenser

_SOFTEST = 1e-10  # below this share of a node's stiffness before condensing, only rounding may be left
_SAME_GAP = 1e-6  # gaps that differ by less than this share of the largest are the same
_NO_GAP = 1e-9  # as are those that differ by less than this share of a face's width


@dataclass(frozen=True, eq=False)
class CondensedLoads:
    """Loads and prescribed displacements, as the contact nodes feel them."""

    force: Floats
    displacement: Floats
    """Of every unknown, with the contact coordinates at zero."""
    offset: Floats
    """What they add to y."""
    shift: Floats | float = 0.0
    """(nodes, dim): how far the obstacles have moved."""


@dataclass(eq=False)
class Workspace:
    """What the condensations of one tangent after another share: their orderings, and the choice of method."""

    interior: GeneralCondenser = field(default_factory=GeneralCondenser)
    whole: Condenser = field(default_factory=lambda: Condenser(0))
    _choices: dict[int, bool] = field(default_factory=dict)

    def prefers_sparse(self, matrix: Sparse, kept: int) -> bool:
        """Whether to do without the dense matrix of the last `kept` unknowns."""
        if kept not in self._choices:
            self._choices[kept] = is_sparse_faster(matrix, kept)
        return self._choices[kept]


class CondensedStructure:
    """y = matrix @ z + offset for the `kept` nodes, each in its own axes (normal, tangents).

    Most relative motions are coordinates of their own. They are `driven`: z is the motion and y the contact force.
    Supports and other contacts dictate the rest, so there z is the force and y the motion. Motions are multiplied by
    `scale`, and forces divided by it, which gives each node a stiffness of 1.

    Raises SingularMatrix if the structure is loose even with every contact stuck.
    """

    def __init__(
        self,
        structure: Structure,
        constraints: Constraints,
        interface: Interface,
        order: Ints,
        shared: Workspace | None = None,
    ) -> None:
        """Of nodes whose gaps say the same, the first in `order` is kept.

        A tangent stiffness, which need be neither symmetric nor definite, comes with a `shared` workspace.
        """
        dim, stiffness, fixed = structure.dim, structure.stiffness, constraints.fixed
        held = fixed[structure.numbering.translations(interface.nodes)]
        # A tangent across the node's support is either free or held, never a mixture.
        across = np.eye(dim)[np.argmax(held * (2 - np.abs(interface.normal)), axis=1)]
        axes = np.concatenate([interface.normal[:, None], tangents(interface.normal, across)], axis=1)
        rows = interface.along(axes)

        uses = rows_per_unknown([constraints.rows, rows])
        self._stiffness, self._constraints, self._linked = stiffness, constraints, np.flatnonzero(fixed & (uses > 0))
        substitution = Substitution(
            fixed & (uses == 0), uses + interface.pivot_bias(stiffness, structure.numbering), constraints.shortening()
        )
        # Supports that other rows refer to become coordinates, so that their values reach those rows.
        supports = substitution.add_all(sparse.eye_array(len(fixed), format="csr")[self._linked])
        equations = substitution.add_all(constraints.rows, constraints.interpolated)
        self._independent = list(equations)
        coordinates, self.kept, self.area = _contact_coordinates(substitution, interface, rows, order)
        coordinates, self.axes = coordinates[self.kept].ravel(), axes[self.kept]
        self.driven = (coordinates >= 0).reshape(-1, dim)

        whole, interior = sparse.csc_array(substitution.matrix()), substitution.remaining()
        self._prescribed, self._interior = whole[:, [*supports.values(), *equations.values()]], whole[:, interior]
        self._contact = whole[:, coordinates[coordinates >= 0]]
        numbers = interface.row_numbers()[self.kept].ravel()
        self._dictated = rows[numbers[coordinates < 0]]
        projected = project(sparse.csr_array(sparse.hstack([self._interior, self._contact])), stiffness)
        count, workspace = self._contact.shape[1], shared or Workspace()
        following = self._dictated @ self._contact
        following.data[np.abs(following.data) < EXACT] = 0
        is_sparse = not following.count_nonzero() and workspace.prefers_sparse(projected, count)
        sizes = None if shared or is_sparse else term_sizes(abs(projected))
        inner, kept = (projected[: len(interior), : len(interior)], 0) if is_sparse else (projected, count)
        condensed = shared.interior.condense(inner, kept) if shared else Condenser(kept).condense(inner)
        self._factor = condensed.interior
        self.schur: ContactSchur | None = None
        """What the analyses of a contact state can reuse. Only a dense condensation of a linear body has it."""
        if sizes is not None:
            driving = rows[numbers[coordinates >= 0]]
            self.schur = ContactSchur(stiffness, self._interior, self._contact, driving, condensed, sizes)
        uncondensed = projected.diagonal()[len(interior) :]
        own = estimated_stiffnesses(projected, self._factor, count) if is_sparse else np.diag(condensed.schur)
        own = np.maximum(own, _SOFTEST * uncondensed)
        self.rounding = float(np.finfo(float).eps * np.max(uncondensed / own, initial=1.0))
        """The error in the entries of `matrix`."""
        self.scale = self._node_scales(own)
        self.matrix: Response = (
            SparseResponse(projected, self._factor, self.driven, self.scale, workspace.whole, symmetric=not shared)
            if is_sparse
            else DenseResponse(self._mixed_matrix(condensed.schur, following.toarray()))
        )
        self.borrowed = False
        """Whether `matrix` and the factors are those of a slightly different stiffness."""

    def with_stiffness(self, stiffness: Sparse) -> "CondensedStructure":
        """This condensation for a stiffness that differs very little. `missed` says what `matrix` then leaves out."""
        other = copy.copy(self)
        other._stiffness, other.borrowed = stiffness, stiffness is not self._stiffness
        other.schur = None
        return other

    def missed(self, motions: Floats) -> Floats:
        """The part of y that a borrowed `matrix` does not give, at these unscaled motions in the nodes' own axes."""
        u = self._balanced(self._contact @ motions[self.driven], np.zeros(self._contact.shape[0]))
        forces = np.zeros(self.driven.shape)
        forces[self.driven] = self._contact.T @ (self._stiffness @ u)
        given = self.matrix @ (motions * self.scale * self.driven).ravel()
        return (forces / self.scale).ravel() - given * self.driven.ravel()

    def internal_force(self, u: Floats) -> Floats:
        """Ku."""
        return self._stiffness @ u

    def loading(self, force: Floats, values: Floats) -> CondensedLoads:
        """Condense a force on every unknown, and the values g of the constraints."""
        moved, of_rows = self._constraints.split(values)
        prescribed = np.concatenate([moved[self._linked], of_rows[self._independent]])
        moved[self._linked] = 0
        moved = self._balanced(moved + self._prescribed @ prescribed, force)
        offset = np.empty(self.driven.shape)
        offset[self.driven] = self._contact.T @ (self._stiffness @ moved - force)
        offset[~self.driven] = self._dictated @ moved
        return CondensedLoads(force, moved, (offset * np.where(self.driven, 1 / self.scale, self.scale)).ravel())

    def displacement(self, loading: CondensedLoads, motions: Floats) -> Floats:
        """The value of every unknown, given the kept nodes' relative motions in their own axes, unscaled."""
        return self._balanced(loading.displacement + self._contact @ motions[self.driven], loading.force)

    def _balanced(self, u: Floats, force: Floats) -> Floats:
        """u with the interior moved into equilibrium. The second round refines the first."""
        for _ in range(2):
            unbalanced = self._interior.T @ (force - self._stiffness @ u)
            if unbalanced.any():
                u = u + self._interior @ self._factor.solve(unbalanced)
        return u

    def _node_scales(self, stiffnesses: Floats) -> Floats:
        """(nodes, 1): the root of each node's mean stiffness."""
        table, counts = np.zeros(self.driven.shape), self.driven.sum(axis=1)
        table[self.driven] = stiffnesses
        typical = np.median(stiffnesses) if len(stiffnesses) else 1.0
        return np.sqrt(np.where(counts > 0, table.sum(axis=1) / np.maximum(counts, 1), typical))[:, None]

    def _mixed_matrix(self, schur: Floats, following: Floats) -> Floats:
        driven, dictated = np.flatnonzero(self.driven), np.flatnonzero(~self.driven)
        matrix = np.zeros((self.driven.size,) * 2)
        matrix[np.ix_(driven, driven)] = schur
        matrix[np.ix_(dictated, driven)] = following
        matrix[np.ix_(driven, dictated)] = -following.T
        factors = np.where(self.driven, 1 / self.scale, self.scale).ravel()
        matrix *= factors
        matrix *= factors[:, None]
        return matrix


def _contact_coordinates(
    substitution: Substitution, interface: Interface, rows: Sparse, order: Ints
) -> tuple[Ints, Bools, Floats]:
    """The coordinate of each node's motions or −1, which nodes are kept, and their areas.

    A node is left out if supports fix its gap, or if it cannot close before others do. Those take its area.
    """
    count, dim = interface.normal.shape
    coordinates, kept, area = np.full((count, dim), -1), interface.opposed.copy(), interface.area.copy()
    slack = _SAME_GAP * np.abs(interface.gap).max() + _NO_GAP * area.max() ** (1 / (dim - 1))
    nodes = order[kept[order]]
    numbers = interface.row_numbers()
    node_of = np.repeat(np.arange(count), dim).tolist()
    gaps, dependent = substitution.add_each(rows, numbers[nodes, 0], interface.deformable[nodes])
    owners = {coordinate: node_of[row] for row, coordinate in gaps.items()}
    for row, terms in dependent.items():
        node, leaders = node_of[row], [owners[coordinate] for coordinate in terms if coordinate in owners]
        ratios = np.array([ratio for coordinate, ratio in terms.items() if coordinate in owners])
        if not leaders or (ratios.sum() > 0 and interface.gap[node] >= ratios @ interface.gap[leaders] - slack):
            kept[node] = False
            # Its own area against an obstacle that lies behind another would count twice.
            behind = interface.gap[node] > interface.gap[leaders] + slack
            area[leaders] += ratios * area[node] * ~(behind & (interface.nodes[leaders] == interface.nodes[node]))
    tangential = numbers[kept, 1:].ravel()
    found = gaps | substitution.add_each(rows, tangential, np.ones(len(tangential), dtype=bool))[0]
    coordinates.flat[list(found)] = list(found.values())
    return coordinates, kept, area
