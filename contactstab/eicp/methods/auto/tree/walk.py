"""The tree search: exclude λ step by step, and branch on x_i = 0 or w_i = 0 where that gets no further.

Each node is a branch with the range of λ that is still open on it. The node that holds the bound back is moved on
first, so the bracket is valid at every moment. A branch with few open pairs is solved outright, support by support.
"""

import heapq
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from contactstab.eicp.methods.auto.intervals import LambdaInterval
from contactstab.eicp.methods.auto.tree.branches import Branch
from contactstab.eicp.methods.auto.tree.prover import ProofPoint, Prover, is_leaf, worst_pair
from contactstab.eicp.numerics.scaling import Scaled
from contactstab.eicp.search import SAME_EIGENVALUE, Range, Search, Solution

LONGEST_STRIDE, FIRST_STRIDE, SUSPECT_STRIDE, SHORTEST_STRIDE = 6.0, 0.7, 5e-3, 1e-4
"""Step lengths, about in log λ: the longest, the first, that at which a solution is suspected, and the shortest."""
RETRY_STRIDES = 2.0, 0.5
"""After a failure further ahead than this, try a shorter step before branching: if that is cheap, and if not."""
EXCLUSION_RADIUS = 0.9 * SAME_EIGENVALUE
"""For `all`, what lies this close to a known eigenvalue is that eigenvalue."""
NEWTON_TRIES = 6
"""After so many vain runs of Newton's method, only one failed proof in as many gets one."""
NARROW = 1.03
"""The halves of a branch try to cross a range with this ratio of its ends in one step."""
CHEAP_BRANCHING = 40
"""Open pairs."""
NEAR = 1e-4
"""The relative distance at which a known eigenvalue is first stepped over."""
MAX_STORED_BYTES = 2**28
"""Beyond this, waiting nodes drop their multipliers, and find them again when their turn comes."""


@dataclass(frozen=True, eq=False)
class _Node:
    branch: Branch
    interval: LambdaInterval
    stride: float = FIRST_STRIDE
    points: tuple[ProofPoint, ...] = ()
    """The point at the front, then those further on that no chord has reached yet."""


class Tree:
    """Raises the lower bound if the smallest solution is to be proved, and otherwise lowers the upper bound."""

    def __init__(self, search: Search, scaled: Scaled) -> None:
        self._search = search
        self._prover = prover = Prover(search, scaled)
        self.rising = search.find == "smallest" and bool(search.solutions)
        self._queue: list[tuple[float, int, _Node]] = []
        self._serial = count(0, -1)
        self._newton_budget = float(NEWTON_TRIES)
        self._unresolved: set[Range] = set()
        ranges = search.open_ranges
        if ranges and search.find != "all":
            ranges = [(ranges[0][0], np.inf if self.rising else ranges[-1][1])]
        for low, high in ranges:
            if high - low < EXCLUSION_RADIUS * low:  # a step needs two distinct ends
                low, high = low * (1 - EXCLUSION_RADIUS / 2), high * (1 + EXCLUSION_RADIUS / 2)
            front, end = (low, high) if self.rising else (high, low)
            interval = LambdaInterval(front, end, -prover.matrices.small, np.inf, 1e3 * prover.matrices.large)
            self._push(_Node(Branch.root(search.problem), interval))

    def step(self) -> bool:
        """Work on one node, and say whether there is more to do and time to do it."""
        node = self._trimmed(heapq.heappop(self._queue)[2])
        with np.errstate(all="ignore"):
            for following in self._work_on(node) if node else []:
                self._push(following)
        self._record()
        return bool(self._queue) and self._prover.has_time

    @property
    def exhausted(self) -> bool:
        return not self._queue

    def _push(self, node: _Node) -> None:
        if len(node.points) == 1 and len(self._queue) * 32 * self._search.problem.order**2 > MAX_STORED_BYTES:
            node = replace(node, points=())
        low, high = node.interval.span
        heapq.heappush(self._queue, (low if self.rising else -high, next(self._serial), node))

    def _record(self) -> None:
        """Tell the ledger what is still open: all beyond the first node's front, and what the leaves left."""
        search = self._search
        fronts = [node.interval.front for _, _, node in self._queue[:1]]
        if self.rising:
            rest = min([search.lower_goal, *fronts]), np.inf
        else:
            rest = search.floor, max([search.floor if search.find == "all" else search.goal, *fronts])
        search.confine([rest, *self._unresolved])

    def _trimmed(self, node: _Node) -> _Node | None:
        """The node without the part of its range that the best solution so far has made needless."""
        search, interval = self._search, node.interval
        if self.rising and interval.end >= search.lower_goal:
            interval = replace(interval, end=search.lower_goal, above=search.solutions[-1].eigenvalue)
        elif search.find == "largest" and search.solutions and interval.end <= search.goal:
            interval = replace(interval, end=search.goal, below=search.solutions[0].eigenvalue)
        if interval.rising != node.interval.rising:
            return None
        low, high = interval.span
        return replace(
            node, interval=interval, points=tuple(point for point in node.points if low <= point.value <= high)
        )

    def _work_on(self, node: _Node) -> list[_Node]:
        prover, branch, interval = self._prover, node.branch, node.interval
        if is_leaf(branch):
            self._unresolved.update(prover.solve_supports(branch, *interval.span))
            return []
        for solution in self._known_in(interval):
            if prover.lies_on(branch, solution):
                return self._step_over(node, solution.eigenvalue)
        if len(node.points) >= 2:
            return self._join(node)
        value = interval.ahead(node.stride) if node.points else interval.front
        point = prover.point(branch, value, node.points[0].C if node.points else None)
        return (
            self._after_failed_proof(node, point) if point.C is None else [replace(node, points=(*node.points, point))]
        )

    def _join(self, node: _Node) -> list[_Node]:
        """Move the front to the next point, or else put a point between the two."""
        branch, interval, (first, second, *further) = node.branch, node.interval, node.points
        beyond = replace(node, interval=replace(interval, front=second.value), points=(second, *further))
        rest = [] if second.value == interval.end else [beyond]
        if self._prover.joins(branch, first, second):
            stride = min(LONGEST_STRIDE, node.stride * (1.0 if further else 1.6))
            return [replace(part, stride=stride) for part in rest]
        if not self._prover.has_time:
            return [node]
        stride, gap = interval.distance(second.value) / 2, replace(interval, end=second.value)
        if stride < SUSPECT_STRIDE:  # an eigenvalue may lie between the two
            if self._finds_solution(branch, second):
                return [node]
            for solution in self._known_in(gap):
                return self._around(node, solution.eigenvalue, EXCLUSION_RADIUS)
        if not stride >= SHORTEST_STRIDE:
            return [*self._split(replace(node, interval=gap), second), *rest]
        assert first.C is not None and second.C is not None
        between = self._prover.point(branch, interval.ahead(stride), (first.C + second.C) / 2)
        if between.C is None:
            return self._after_failed_proof(node, between)
        return [replace(node, stride=stride, points=(first, between, second, *further))]

    def _after_failed_proof(self, node: _Node, point: ProofPoint) -> list[_Node]:
        """No proof reaches this point: look for the solution that may be the cause, step shorter, or branch."""
        node, distance = replace(node, points=node.points[:1]), node.interval.distance(point.value)
        if not self._prover.has_time or self._finds_solution(node.branch, point):
            return [node]
        if distance > RETRY_STRIDES[len(node.branch.open) > CHEAP_BRANCHING]:
            return [replace(node, stride=distance / 3)]
        return self._split(node, point)

    def _finds_solution(self, branch: Branch, point: ProofPoint) -> bool:
        known = len(self._search.solutions)
        self._newton_budget += 1 / NEWTON_TRIES
        if self._newton_budget > 0:
            self._prover.seek_solution_near(branch, point)
            self._newton_budget += NEWTON_TRIES if len(self._search.solutions) > known else -1
        return len(self._search.solutions) > known

    def _known_in(self, interval: LambdaInterval) -> list[Solution]:
        return self._search.solutions_in(*interval.span) if self._search.find == "all" else []

    def _split(self, node: _Node, failure: ProofPoint) -> list[_Node]:
        self._search.count("branchings")
        low, high = node.interval.span
        stride = np.inf if high < NARROW * low else max(node.stride, 0.2)
        return [_Node(half, node.interval, stride) for half in node.branch.split(worst_pair(failure))]

    def _step_over(self, node: _Node, eigenvalue: float) -> list[_Node]:
        """Step over a known solution, first at a distance and then closely. Branch if proofs fail that near to it."""
        low, high = node.interval.span
        width = NEAR if high - low > 3 * NEAR * eigenvalue else EXCLUSION_RADIUS
        if width == EXCLUSION_RADIUS or len(node.branch.open) <= CHEAP_BRANCHING:
            for side in (-width, width):
                point = self._prover.point(node.branch, eigenvalue * (1 + side))
                if point.C is None:
                    return self._split(node, point)
        return self._around(node, eigenvalue, width)

    def _around(self, node: _Node, eigenvalue: float, width: float) -> list[_Node]:
        parts = node.interval.around(eigenvalue, width)
        if width > EXCLUSION_RADIUS:
            parts.append(node.interval.within(eigenvalue, width))
        return [
            _Node(node.branch, part, points=node.points[:1] if part.front == node.interval.front else ())
            for part in parts
        ]
