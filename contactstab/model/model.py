"""What a case describes, ready for the stability analyses."""

import weakref
from dataclasses import dataclass, field

from scipy import sparse

from contactstab.arrays import Bools, Floats, Sparse
from contactstab.contact.equilibrium.restriction import ContactSchur, FactorLoan, StateCoordinates
from contactstab.contact.large_deformation.replay import RecordingSolver
from contactstab.contact.outline import ContactOutline
from contactstab.contact.slip_system import SlipSystem
from contactstab.contact.state import ContactState
from contactstab.fem.finite_strain.deformation import Deformation
from contactstab.fem.structure import Structure


@dataclass(frozen=True, eq=False)
class Model:
    """A structure linearised about its contact state. A `system` case has only the slip systems."""

    system: SlipSystem
    """If every friction is zero, this is the limit of equal frictions that vanish, from which the onset is sought."""
    structure: Structure | None = None
    contact: ContactState | None = None
    supported: Bools | None = None
    """(nodes, dim): the displacement components that supports prescribe."""
    displacement: Floats | None = None
    """(nodes, dim): the equilibrium, if the state came from loads."""
    frictionless: SlipSystem | None = None
    """If every friction is zero: the system whose closed nodes are held along their normals only."""
    contact_outline: ContactOutline | None = None
    point_displacement: Floats | None = None
    """(points, 3 or 6): the translations and rotations of the reference points in the equilibrium."""
    deformation: Deformation | None = None
    """Under large deformation. The matrices are then the tangent ones, and the mesh is still the undeformed one."""
    path: RecordingSolver | None = None
    """The increments that led to a large deformation, if the case asks for sensitivities."""
    slip_rows: Sparse = field(default_factory=lambda: sparse.csr_array((0, 0)))
    """(contact rows, slips + crossings): marks the row of `contact`, or of a system, of each coordinate t and c."""
    last_slip: Floats | None = None
    """For each row of `contact` that may stick, how far it slid in the last increment of the loads. Else NaN."""
    equilibrium_schur: tuple[weakref.ref[ContactSchur], StateCoordinates] | None = None
    """The equilibrium's condensation of the same stiffness, while a cache keeps it, and the coordinates of `system`."""

    def lend_factors(self) -> FactorLoan:
        """The equilibrium's factors, if they still exist. The loan keeps them when the cache lets go."""
        if self.equilibrium_schur is None:
            return FactorLoan()
        schur, coordinates = self.equilibrium_schur
        return FactorLoan(schur(), coordinates)

    @property
    def at_rest(self) -> SlipSystem:
        """The system of the growth analysis. Without friction, nothing makes a slip one-sided."""
        return self.frictionless or self.system

    @property
    def in_steady_sliding(self) -> SlipSystem:
        """The system of the flutter analysis. Its slips are two-sided anyway, so only stuck nodes make a difference."""
        moving = self.system.stiffness.shape[0] - self.system.slip_count
        return self.at_rest if self.at_rest.free_count > moving else self.system
