"""What the flutter analysis gives back."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from contactstab.arrays import Bools, Complexes, Floats, Ints
from contactstab.brief import brief
from contactstab.eicp.residual import TOLERANCE
from contactstab.eicp.result import Status
from contactstab.stability.flutter.quadratic import ParametricQEP


class NearestMerging(NamedTuple):
    """The two modes that a rise in friction brings together first, by a first-order estimate."""

    low_frequency: float
    high_frequency: float
    friction: float
    """Where one of them starts to grow if they would, and otherwise where they meet."""
    grows: bool


@dataclass(frozen=True, eq=False, kw_only=True)
class Flutter:
    """The k modes x·exp(st) of steady sliding: those in `band` by rising frequency, or the nearest to 2πi·near."""

    family: ParametricQEP
    """The matrices, from which every residual can be recomputed."""
    near: float
    band: tuple[float, float] | None = None
    real_modes: int | None = None
    """How many real modes, up to 1.5 times the band's top, were found and confirmed by an inertia count."""
    searched: bool = True
    """Whether the case asked for the critical frictions."""
    damped: bool
    friction_damped: bool
    """Whether the damping that friction induces across the slips is included."""
    sliding: int
    """How many contact nodes, or contact rows of a system, slide with friction."""
    eigenvalues: Complexes
    """(k,): s, with Im s ≥ 0."""
    x: Complexes
    """(k, n), in the coordinates of `family`."""
    modes: Complexes
    """(k, nodes, dim) for a mesh and (k, unknowns) for a system, scaled to a largest displacement of 1."""
    other_unknowns: Complexes | None = None
    """(k, r): a mesh model's unknowns beyond its nodes', such as those of reference points, to the scale of `modes`."""
    residuals: Floats
    """(k,). Infinite for the modes of a reduced model, which the full matrices have not seen."""
    noise: Floats
    """(k,): a real part no larger than this cannot be told from zero. For an approximate mode, the error of s."""
    energy_shares: dict[str, Floats] = field(default_factory=dict)
    """For each region, its share of the strain energy of each mode."""
    nodal_diameters: Ints | None = None
    """(k,): the waves around the disc in each mode, or −1 if no number dominates. None if the model has no disc."""
    axial_shares: Floats | None = None
    """(k,): the share of the disc's motion that is along its axis."""
    normal_forces: tuple[float, ...] | None = None
    """The total of each contact, if the state came from loads."""
    braking_torque: float | None = None
    stores_matrices: bool = True
    """Whether a result file holds `family`. If not, the matrices of an answer that was read from it are zero."""
    critical_friction: float | None = None
    """The lowest friction, up to the case's own, at which an examined mode grows. Only an upper bound if the status
    is `undecided`."""
    critical_eigenvalue: complex | None = None
    critical_x: Complexes | None = None
    """(n,): the mode that grows at the critical friction."""
    critical_frictions: Floats | None = None
    """(k,): the friction from which each growing mode grows. NaN for the others, and where time ran out."""
    merging: Floats | None = None
    """(k, 2): the frequencies without friction of the two modes that merge into each growing one, or NaN."""
    nearest_merging: NearestMerging | None = None
    growing_beyond: float | None = None
    """The frequency of a growing mode that was met just outside the examined ones."""
    reason: str = ""
    """Why the analysis is incomplete, if it is."""

    @property
    def status(self) -> Status:
        """`found` if every mode asked for is verified and the search for the critical friction has ended."""
        return Status.UNDECIDED if self.reason else Status.FOUND

    @property
    def frequencies(self) -> Floats:
        """Im s / 2π, in cycles per unit of time."""
        return self.eigenvalues.imag / (2 * np.pi)

    @property
    def growth_rates(self) -> Floats:
        """Re s, per unit of time."""
        return self.eigenvalues.real

    @property
    def damping_ratios(self) -> Floats:
        """−Re s / |s|, which is negative for a growing mode; 0 where the real part is noise."""
        s = self.eigenvalues
        return np.divide(-s.real, np.abs(s), out=np.zeros(len(s)), where=np.abs(s.real) > self.noise)

    @property
    def significant_growth_rates(self) -> Floats:
        """Re s, or 0 where that is only noise."""
        return np.where(self.damping_ratios == 0, 0.0, self.growth_rates)

    @property
    def growing(self) -> Bools:
        """Which modes have a growth rate above their noise."""
        return self.growth_rates > self.noise

    @property
    def strongest_first(self) -> Ints:
        """The indices of the growing modes, from the most negative damping ratio on."""
        growing = np.flatnonzero(self.growing)
        return growing[np.lexsort((-self.growth_rates[growing], self.damping_ratios[growing]))]

    @property
    def approximate(self) -> Bools:
        """Which modes have not passed the residual check: a band's that clearly decay, and a reduced model's."""
        return (self.residuals > TOLERANCE) & (self.band is not None) | np.isinf(self.residuals)

    @property
    def errors(self) -> Floats:
        """An estimate of the error in each s."""
        return self.noise

    @property
    def unstable(self) -> int:
        """How many of the modes grow."""
        return int(np.count_nonzero(self.growing))

    @property
    def residual(self) -> float | None:
        """The worst residual of the modes that are not approximate."""
        exact = self.residuals[~self.approximate]
        return float(exact.max()) if len(exact) else None

    @property
    def critical_frequency(self) -> float | None:
        """Of the mode that starts to grow at the critical friction. 0 means divergence in steady sliding."""
        return None if self.critical_eigenvalue is None else self.critical_eigenvalue.imag / (2 * np.pi)

    @property
    def frequency_range(self) -> tuple[float, float] | None:
        """The lowest and the highest frequency of the modes."""
        return (float(self.frequencies.min()), float(self.frequencies.max())) if len(self.eigenvalues) else None

    def __repr__(self) -> str:
        return brief(self, self.to_json())

    def to_json(self) -> dict[str, Any]:
        """The `flutter` object of the JSON output."""
        return {
            "status": str(self.status),
            "eigenvalues": [[s.real, s.imag] for s in self.eigenvalues.tolist()],
            "unstable": self.unstable,
            "critical_friction": self.critical_friction,
            "sliding": self.sliding,
            "critical_frequency": self.critical_frequency,
            "frequency_range": self.frequency_range and list(self.frequency_range),
            "frequencies": self.frequencies.tolist(),
            "growth_rates": self.growth_rates.tolist(),
            "damping_ratios": self.damping_ratios.tolist(),
            "growing": self.growing.tolist(),
            "energy_shares": {region: shares.tolist() for region, shares in self.energy_shares.items()},
            "growing_beyond": self.growing_beyond,
            "residual": self.residual,
            "reason": self.reason or None,
            "band": self.band and list(self.band),
            "real_modes": self.real_modes,
            "searched": self.searched,
            "approximate": self.approximate.tolist(),
            "errors": self._listed(self.errors),
            "critical_frictions": self._listed(self.critical_frictions),
            "merging": self._listed(self.merging),
            "nodal_diameters": [None if n is None or n < 0 else n for n in self._listed(self.nodal_diameters)],
            "normal_forces": self.normal_forces and list(self.normal_forces),
            "braking_torque": self.braking_torque,
            "nearest_merging": self.nearest_merging and self.nearest_merging._asdict(),
        }

    def _listed(self, values: Floats | Ints | None) -> list[Any]:
        """An entry for each mode, which is None where the value is not known."""
        if values is None:
            return [None] * len(self.eigenvalues)
        return [value.tolist() if np.isfinite(value).all() else None for value in values]
