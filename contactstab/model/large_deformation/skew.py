"""The skew part that a pressure with a free rim adds to the tangent, and that keeps growth from being proved.

Its size ε is the largest |yᵀWx| over motions x and y with xᵀSx = yᵀSy = 1, where K = S + W and W is skew. In a stiff
part it is of the order of the strain that the pressure causes.
"""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy import sparse

from contactstab.arrays import is_symmetric
from contactstab.contact.slip_system import SlipSystem
from contactstab.linalg.factor import SingularMatrix, factorize
from contactstab.model.model import Model
from contactstab.progress import Caution

_SLIGHT = 1e-2  # no mesh gives the stiffness better than this
_ITERATIONS = 12


@dataclass(frozen=True, eq=False)
class SlightlySkewModel(Model):
    """Growth takes the symmetric part of its tangent. The onset and flutter need no symmetry, and take the whole."""

    symmetric: SlipSystem = field(kw_only=True)

    @property
    def at_rest(self) -> SlipSystem:
        """The system of the growth analysis."""
        return self.symmetric


def for_growth(model: Model) -> tuple[Model, Caution | None]:
    """The model, whose growth leaves out a slight skew part, and a caution if there is a skew part of any size."""
    system = model.system
    if model.frictionless is not None or not system.slip_count or not (size := skew_size(system)):
        return model, None
    start = "A pressure with a free rim makes the stiffness unsymmetric"
    if size > _SLIGHT:
        return model, Caution(
            "follower_pressure",
            f"{start}, so growth may stay undecided. Let its region end at supports or at sliding nodes, as a sealed "
            "fluid does, or give it as a `traction`.",
        )
    symmetric = replace(system, stiffness=sparse.csr_array((system.stiffness + system.stiffness.T) / 2))
    percent = float(f"{100 * size:.1g}")
    text = f"{start} by about {percent:g}%. Growth leaves that part out; the onset and flutter keep it."
    return SlightlySkewModel(**vars(model), symmetric=symmetric), Caution("follower_pressure", text)


def skew_size(system: SlipSystem) -> float:
    """ε on the coordinates that move from rest, by power iteration. It is infinite unless S is positive definite."""
    order = system.free_count + system.slip_count
    K = system.stiffness[:order, :order]
    if is_symmetric(K):
        return 0.0
    S, W = (K + K.T) / 2, (K - K.T) / 2
    try:
        factor = factorize(S, symmetric=True)
    except SingularMatrix:
        return np.inf
    x, size = np.random.default_rng(0).standard_normal(order), np.inf
    for _ in range(_ITERATIONS):
        force = W @ x
        x = factor.solve(force)
        if not (energy := float(x @ force)) > 0:
            return np.inf
        size = np.sqrt(energy)
        x /= size
    return float(size)
