"""A range of λ that is to be excluded from one end, and the scale on which steps along it are measured."""

from dataclasses import dataclass, replace

import numpy as np


@dataclass(frozen=True)
class LambdaInterval:
    """λ runs from `front` to `end`. Steps are even in log((λ − below)/(above − λ)), so they shorten near both poles.

    A pole is a known eigenvalue, or else a stand-in: `below` is negative, and `above` is infinite.
    """

    front: float
    end: float
    below: float
    above: float
    large: float
    """From here to λ = ∞ is only a short way."""

    @property
    def rising(self) -> bool:
        return self.front < self.end

    @property
    def span(self) -> tuple[float, float]:
        return min(self.front, self.end), max(self.front, self.end)

    def distance(self, value: float) -> float:
        """How far a value of λ lies from the front, on the scale of the steps."""
        return abs(self._position(value) - self._position(self.front))

    def ahead(self, stride: float) -> float:
        """The λ at this distance from the front, or the end of the interval if that is not much further."""
        if self.distance(self.end) < 1.3 * stride:
            return self.end
        odds = np.exp(self._position(self.front) + (stride if self.rising else -stride))
        if np.isinf(self.above):
            value = self.below + odds / (1 - odds / self.large)
        else:
            value = (self.below + odds * self.above) / (1 + odds)
        return float(np.clip(value, *self.span))

    def around(self, eigenvalue: float, radius: float) -> list["LambdaInterval"]:
        """The parts outside eigenvalue·(1 ± radius). Each is approached from afar, where proofs come easily."""
        low, high = self.span
        under, over = eigenvalue * (1 - radius), eigenvalue * (1 + radius)
        parts = []
        for edge, outer, pole in ((under, low, {"above": eigenvalue}), (over, high, {"below": eigenvalue})):
            if not low < edge < high:
                continue
            turn = outer
            if outer == self.end:
                turn = float(np.clip((edge + outer) / 2, 0.97 * eigenvalue, 1.03 * eigenvalue))
                parts.append(replace(self, front=turn))
            parts.append(replace(self, front=turn, end=edge, **pole))
        return parts

    def within(self, eigenvalue: float, width: float) -> "LambdaInterval":
        """The part of the interval within eigenvalue·(1 ± width), which `around` leaves out."""
        low, high = self.span
        return replace(self, front=min(high, eigenvalue * (1 + width)), end=max(low, eigenvalue * (1 - width)))

    def _position(self, value: float) -> float:
        if np.isinf(self.above):
            return float(-np.log(1 / (value - self.below) + 1 / self.large))
        return float(np.log((value - self.below) / (self.above - value)))
