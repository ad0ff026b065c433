"""From the varied keys to the points of a sweep."""

import itertools
import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from contactstab import progress
from contactstab.case.case import Case
from contactstab.case.loading import with_values
from contactstab.errors import InputError
from contactstab.results.sweep_parts.plan import Plan, Value
from contactstab.sweep.axes import MAX_POINTS, Axis, parse_axis

# A change of these means assembling the matrices again.
_ASSEMBLY_KEYS = ("materials", "thickness", "refine")
# Sobol's points are multiples of 2⁻³⁰. Half a step keeps them off 0, where a normal distribution has no value.
_HALF_STEP = 2.0**-31


class Grid(Plan):
    """Every combination of the listed values, with the last axis changing fastest, and at each all of the samples."""

    def __init__(self, axes: Sequence[Axis], seed: int = 0) -> None:
        listed, drawn = ([axis for axis in axes if bool(axis.distribution) == kind] for kind in (False, True))
        samples = list(zip(*(axis.values for axis in drawn), strict=True)) or [()]
        places = [[*listed, *drawn].index(axis) for axis in axes]
        rows = (row + sample for row in itertools.product(*(axis.values for axis in listed)) for sample in samples)
        super().__init__(
            tuple(axis.key for axis in axes),
            [tuple(row[place] for place in places) for row in rows],
            tuple(len(axis.values) for axis in axes),
            {axis.key: axis.values for axis in axes if axis.has_words},
            {axis.key: str(axis.distribution) for axis in drawn},
            seed,
        )
        self.axes = tuple(axes)

    def running_order(self) -> list[int]:
        """The indices of all points, ordered so that those which share an assembly follow one another."""
        slow = [self.keys.index(key) for key in self.words]
        slow += [self.keys.index(axis.key) for axis in self.axes if axis.key.startswith(_ASSEMBLY_KEYS)]
        # Samples keep their order, so that those of an unfinished sweep are still spread evenly.
        numbers = self.numbers()[:, [place for place in slow if self.keys[place] not in self.distributions]].tolist()
        return sorted(range(len(self.rows)), key=numbers.__getitem__)


def case_at(case: Case[Any], values: Mapping[str, Any], *, with_text: bool = True) -> Case[Any]:
    """The case with the values of one point. Raises InputError if it refuses one."""
    paths = {path: value for key, value in values.items() for path in key.split(",")}
    return with_values(case, paths, "--vary", "" if with_text else "# one point of a sweep")


def parse_grid(case: Case[Any], options: Sequence[str], samples: int | None = None, seed: int = 0) -> Grid:
    """The grid of the options `key.path=values`."""
    return make_grid(case, [parse_axis(option) for option in options], samples, seed)


def make_grid(case: Case[Any], given: Sequence[Axis], samples: int | None = None, seed: int = 0) -> Grid:
    """The grid of the axes. A number that the case refuses is left to fail at its own points, but a word is refused."""
    for path, count in Counter(path for axis in given for path in axis.key.split(",")).items():
        if count > 1:
            raise InputError(f"--vary: {path} is varied twice. Give all its values in one option, as in 0:1:5,2,3.")
    if (count := math.prod(len(axis.values) or 1 for axis in given) * (samples or 1)) > MAX_POINTS:
        raise InputError(f"--vary: the grid has {count:,} points, above the limit of {MAX_POINTS:,}. Take fewer.")
    grid = Grid(_drawn(given, samples, seed), seed)
    settings = _first_valid_case(case, map(grid.values, range(len(grid.rows)))).settings
    variants(case, grid)
    _warn_of_replaced(settings, grid)
    return Grid([_typed(axis, settings) for axis in grid.axes], seed)


def variants(case: Case[Any], grid: Grid) -> list[Case[Any]]:
    """A valid case for each word of each key, which between them name every file. Without words, the case itself."""

    def with_word(key: str, word: Value) -> Iterable[dict[str, Value]]:
        return (values for values in map(grid.values, range(len(grid.rows))) if values[key] == word)

    return [_first_valid_case(case, with_word(key, w)) for key, words in grid.words.items() for w in words] or [case]


def _warn_of_replaced(settings: Any, grid: Grid) -> None:
    """A contact's friction in the case is only the one that it starts with, if a step changes it."""
    paths = {path for key in grid.keys for path in key.split(",")}
    last = {
        f"contacts.{change.contact}.friction": f"steps.{step}.contacts.{place}.friction"
        for step, entry in enumerate(getattr(settings, "steps", ()))
        for place, change in enumerate(entry.contacts)
        if change.friction is not None
    }
    for first, final in last.items():
        if first in paths and final not in paths:
            progress.warn(f"--vary {first} is replaced by {final}, which the analyses use. Vary that one.")


def _drawn(axes: Sequence[Axis], samples: int | None, seed: int) -> list[Axis]:
    """The axes with the values of each distribution, from a scrambled Sobol sequence. More samples only add to them."""
    drawn = [axis for axis in axes if axis.distribution]
    if drawn and samples is None:
        raise InputError(f"--vary {drawn[0].key}={drawn[0].distribution} needs a count: add --samples 256, say.")
    if samples is None:
        return list(axes)
    if not drawn:
        raise InputError("--samples needs a key with a distribution, as in --vary contacts.0.friction=uniform:0.3:0.6.")
    from scipy.stats import qmc  # slow to import

    shares = iter(qmc.Sobol(len(drawn), rng=seed).random_base2((samples - 1).bit_length())[:samples].T + _HALF_STEP)
    return [
        replace(axis, values=tuple(axis.distribution.quantiles(next(shares)).tolist())) if axis.distribution else axis
        for axis in axes
    ]


def _first_valid_case(case: Case[Any], points: Iterable[dict[str, Value]]) -> Case[Any]:
    """Refuses points of which none is valid, as with a misspelt key, before any work is done."""
    errors: list[InputError] = []
    for values in points:
        try:
            return case_at(case, values, with_text=False)
        except InputError as error:
            errors = errors or [error]
    raise errors[0]


def _typed(axis: Axis, settings: Any) -> Axis:
    kinds = {type(_setting(settings, path)) for path in axis.key.split(",")}
    if axis.distribution and kinds != {float}:
        raise InputError(f"--vary: {axis.key} does not take every number, so it cannot be sampled. List its values.")
    if axis.has_words or not kinds <= {int, float}:
        return axis
    if int not in kinds:
        return replace(axis, values=tuple(float(value or 0) for value in axis.values))
    if broken := [value for value in axis.values if not isinstance(value, int)]:
        raise InputError(f"--vary: {axis.key} takes whole numbers, not {broken[0]:g}. List them, or change the COUNT.")
    return axis


def _setting(settings: Any, path: str) -> Any:
    for part in path.split("."):
        settings = settings[int(part)] if isinstance(settings, tuple) else getattr(settings, part, None)
    return settings
