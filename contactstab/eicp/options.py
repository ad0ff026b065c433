"""What a search is asked for, and how it may go about it."""

from typing import Annotated, Literal

from pydantic import Field

from contactstab.deadline import DEFAULT_EFFORT
from contactstab.settings import Count, NonNegative, Positive, Settings, Switch

Method = Literal["auto", "caset", "bbrlt", "rayleigh", "newton", "homotopy", "enumerate"]
Find = Literal["one", "largest", "smallest", "all"]


class CasetOptions(Settings):
    """The settings of the method caset."""

    restarts: Count = 20
    """Further starts, used until the question is answered. 0 gives the paper's behaviour."""
    polish: Switch = True
    """Finish with Newton steps. Off gives the paper's behaviour."""


class BbrltOptions(Settings):
    """The options of the branch-and-bound method, `solver.bbrlt`."""

    epsilon: NonNegative | None = None
    """Lower end of the interval searched for 1/λ. Derived from A and B by default."""
    delta: Positive | None = None
    """Upper end of the interval searched for 1/λ. Derived from A and B by default."""
    p: Positive | None = None
    """The sum of the entries of x, by default the order. A greater p branches on pairs more, and on 1/λ less."""
    eta: Annotated[Positive, Field(lt=0.5)] = 0.1
    """An interval is split at its middle if the LP's 1/λ lies within this fraction of an end."""
    lp: Literal["reduced", "full"] = "reduced"
    """The relaxation: `full` adds the products of pairs of unknowns, which makes it tighter and much larger."""
    warm_start: Switch = True
    """Start each LP from the basis of its parent."""
    hybrid: Switch = False
    """Run CASET from the LP solutions of some nodes."""
    polish: Switch = True
    """Finish an LP solution that is near a solution with Newton steps. Off gives the paper's stopping rule."""


class Options(Settings):
    """The question, the method and its limits."""

    method: Method = "auto"
    """The solver. Only `auto` mixes methods."""
    find: Find | None = None
    """Which eigenvalues to seek. The default is `one` for a bare problem, and `largest` for onset and growth."""
    time_limit: Annotated[float, Field(strict=True, gt=0)] = DEFAULT_EFFORT
    """Seconds that each analysis may spend on searching and proving.

    If it is not given, the limit is on processor time, and grows with the model.
    """
    gap: Annotated[Positive, Field(lt=1)] = 1e-4
    """Relative distance between an eigenvalue and its bound at which it counts as proven."""
    seed: Count = 0
    """Seed of the random starts."""
    caset: CasetOptions = CasetOptions()
    bbrlt: BbrltOptions = BbrltOptions()
