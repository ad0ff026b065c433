"""BBRLT: the branch-and-bound of section 4 of Júdice, Sherali and Ribeiro (2007), for any J and every `find`.

The tree covers t = 1/λ in [ε, Δ]. A node is fathomed only by a checked Farkas ray of its LP, or, once all its pairs are
fixed, by the eigenproblem of its support. What is open at any moment therefore bounds the eigenvalues not yet found.

By default, Newton steps finish an LP solution that is near a solution. With `polish` off, the tree goes on until an LP
solution meets the paper's stopping rule, Theorem 3: θ₁ = θ₂ = 0, to within `THETA_ZERO`. That is looser than the
residual check, so the LP solution only names a support, whose eigenproblem gives the solution that is reported.
"""

import heapq
import time
from collections import Counter
from dataclasses import replace
from itertools import count, product

import numpy as np

from contactstab.arrays import Bools, Floats, row_norms
from contactstab.eicp.certificate import holds, leaves_only_zero
from contactstab.eicp.limits import fits_dense
from contactstab.eicp.methods.bbrlt import branching
from contactstab.eicp.methods.bbrlt.rlt import Node, Relaxation, RelaxedSolution
from contactstab.eicp.methods.caset.method import FULL_ACCURACY
from contactstab.eicp.methods.caset.mpec import ActiveSetDescent
from contactstab.eicp.numerics.lp import Verdict
from contactstab.eicp.numerics.polish import offer_polished, offer_unpolished
from contactstab.eicp.numerics.scaling import eigenvalue_range
from contactstab.eicp.numerics.starts import rayleigh_quotient
from contactstab.eicp.numerics.supports import SupportSolver
from contactstab.eicp.problem import Problem
from contactstab.eicp.result import Certificate
from contactstab.eicp.search import SAME_EIGENVALUE, Range, Search
from contactstab.errors import InputError

MAX_FULL_ORDER = 300
"""The full LP has about n² columns, which is 90,000 at this order."""
FEW_CONTACTS = 8
"""With no more than this, and yet more free variables, the leaves cost less than bounding those would."""
SPARE_NODES = 200
"""Once the tree has this many nodes more than the problem has supports, the open nodes are settled leaf by leaf."""
NEAR, NEAR_AT_FIRST = 0.1, 0.45
"""An LP solution this close to a solution, relatively, is finished by Newton steps. The first is worth more tries."""
THETA_ZERO = 1e-6
"""A θ up to this counts as zero in Theorem 3. The paper names no tolerance; it accepts RES up to 1e-5 from CASET."""
CASET_ACCURACY = 1e-6
"""The relative misfit at which the hybrid passes from CASET to Newton steps."""
LP_ACCURACY = 1e-9
"""HiGHS finds an LP infeasible only by more than this share of a row. Rows with greater errors go to the leaves."""
REPORT_SECONDS = 0.2
"""Time between two updates of the proven bounds, each of which reads every open node."""


def run(search: Search) -> None:
    """Search the problem by branch and bound, and enter its solutions and proofs in `search`."""
    options = search.options.bbrlt
    if options.epsilon is not None and options.delta is not None and options.epsilon >= options.delta:
        raise InputError(f"bbrlt.epsilon ({options.epsilon:g}) must be less than bbrlt.delta ({options.delta:g}).")
    if options.lp == "full" and search.problem.order > MAX_FULL_ORDER:
        search.reason = f"the full LP of bbrlt is built up to order {MAX_FULL_ORDER}; use the reduced one"
    elif fits_dense(search):
        tree = BranchAndBound(search)
        tree.explore()
        if tree.leaves_out_small_eigenvalues and not search.should_stop:
            _search_near_zero(search)


def _search_near_zero(search: Search) -> None:
    """No interval of t reaches λ = 0, so a second tree covers the smallest λ, on the problem with A + sB for A."""
    problem, counts = search.problem, dict(search.details)
    certificate = Certificate(problem.small, np.ones(problem.order))
    if holds(problem, certificate) and leaves_only_zero(problem, certificate):
        search.prove_none_above(0.0)
        return
    try:
        BranchAndBound(search, shift=problem.small).explore()
    finally:
        search.details.update(counts, ND0=search.details.get("ND", 0))


class BranchAndBound:
    """The tree of one search. It works on the equilibrated problem, with t = `unit`/(λ + `shift`).

    Without a shift it covers every λ from `Problem.small` up, and with one every λ up to twice the shift.
    """

    def __init__(self, search: Search, shift: float = 0.0) -> None:
        self.search, self.options, self.shift = search, search.options.bbrlt, shift
        epsilon, delta = self.options.epsilon or 0.0, self.options.delta or np.inf
        self.window = 1 / delta, 1 / epsilon if epsilon else np.inf
        self.leaves = SupportSolver(search, self.window)
        self.unit = self.leaves.scaled.unit
        self.A, self.B = self.leaves.A + shift / self.unit * self.leaves.B, self.leaves.B
        self.relaxation = Relaxation(self.A, self.B, search.problem.in_J, self.options)
        self.trusts_relaxation = _relative_error(self.leaves.scaled.problem) <= LP_ACCURACY
        self.counts = Counter(ND=0, NR=0, NSD=0)
        self.heap: list[tuple[float, int, Node]] = []
        self.tie_breaker = count(0, -1)
        self.settled: set[bytes] = set()
        self.unresolved: set[Range] = set()
        """The ranges of λ that the leaves left open."""
        self.omitted: list[Range] = []
        """The ranges of λ that could hold an eigenvalue, and that this tree does not cover."""
        self.covers_all = True
        """Whether [ε, Δ] covers every possible eigenvalue."""
        self.leaves_out_small_eigenvalues = False
        if shift:
            self.omitted = [(2 * shift, np.inf)]
            self._push_root(self._t(2 * shift), self._t(search.floor))
        else:
            self._add_root(epsilon * self.unit, delta * self.unit)

    def explore(self) -> None:
        """Expand nodes until the question is answered, the time is up or no node is left."""
        search = self.search
        for start in search.starts if self.options.polish else ():
            offer_polished(search, rayleigh_quotient(search.problem, start), start, self.window)
        if self.options.hybrid and not self.shift:
            self._run_caset(np.ones(search.problem.order))
        ordered_by_bound, next_report = False, 0.0
        try:
            while self.heap and not search.should_stop:
                if search.solutions and not ordered_by_bound:
                    self.heap = sorted((self._key(node, 0.0), tick, node) for _, tick, node in self.heap)
                    ordered_by_bound = True
                if time.perf_counter() >= next_report:
                    self._report()
                    next_report = time.perf_counter() + REPORT_SECONDS
                self._expand_first()
        finally:
            search.details.update(NI=self.relaxation.pivots, **self.counts)
        self._report()
        if not (search.finished or self.heap or self.covers_all):
            epsilon, delta = search.details["epsilon"], search.details["delta"]
            search.reason = (
                f"bbrlt searched only 1/λ in [{epsilon:.6g}, {delta:.6g}], which does not cover every possible "
                "eigenvalue; leave epsilon and delta unset to search them all"
            )

    def _t(self, eigenvalue: float) -> float:
        return self.unit / (eigenvalue + self.shift) if eigenvalue + self.shift else np.inf

    def _eigenvalue(self, t: float) -> float:
        return self.unit / t - self.shift if t else np.inf

    def _add_root(self, epsilon: float, delta: float) -> None:
        """Start the tree on the part of [ε, Δ] that can hold an eigenvalue.

        Every eigenvalue is a Rayleigh quotient xᵀAx/xᵀBx and above the search's floor. That is the derived range.
        """
        search = self.search
        least, greatest = (self.unit * end for end in eigenvalue_range(self.leaves.scaled.problem))
        least = max(least, search.floor)
        if greatest <= least:
            return
        small = least if least else search.problem.small
        self.leaves_out_small_eigenvalues = least < small and delta >= self._t(small)
        self.omitted = [(least, min(small, greatest))] if least < small else []
        low, high = self._t(greatest), self._t(small)
        if low > high:
            return
        outside = [(a, b) for a, b in ((low, min(epsilon, high)), (max(delta, low), high)) if a < b]
        self.omitted += [(self._eigenvalue(b), self._eigenvalue(a)) for a, b in outside]
        self.covers_all = not outside and (least == small or self.leaves_out_small_eigenvalues)
        search.details.update(
            p=self.options.p or search.problem.order,
            epsilon=(min(low, delta) if self.options.epsilon is None else epsilon) / self.unit,
            delta=(max(high, epsilon) if self.options.delta is None else delta) / self.unit,
        )
        self._push_root(max(low, epsilon), min(high, delta))

    def _push_root(self, low: float, high: float) -> None:
        if low <= high:
            self._push([Node(low, high, np.zeros(self.relaxation.parts, dtype=bool), ~self.search.problem.in_J)], 0.0)

    def _expand_first(self) -> None:
        node = self._clipped(heapq.heappop(self.heap)[2])
        if node is None:
            return
        self.counts["ND"] += 1
        children, distance = self._divide(node)
        if children:
            self.counts["NR" if children[0].low == children[1].low else "NSD"] += 1
            self._push(children, distance)

    def _divide(self, node: Node) -> tuple[list[Node], float]:
        """The children of a node, and how far its LP solution is from a solution."""
        free, contacts = self.relaxation.free, len(self.search.problem.J)
        is_finished_leaf = not node.open_pairs.any() and (self.options.polish or node.tight.tobytes() in self.settled)
        if is_finished_leaf or self.counts["ND"] > SPARE_NODES + 2**contacts:
            self._solve_leaves(node)
            return [], 0.0
        if (contacts <= FEW_CONTACTS and contacts < len(free)) or not self.trusts_relaxation:
            return self._on_first_pair(node), 0.0
        if (cut := branching.cut_if_too_wide(node)) is not None:
            return branching.on_interval(node, cut), 0.0
        if children := branching.until_bounded(node, self.A, self.B, free):
            return children, 0.0
        verdict, point, basis = self.relaxation.solve(node, self.search.deadline)
        if verdict is Verdict.INFEASIBLE:
            return [], 0.0
        if point is None:
            return self._on_first_pair(node), 1.0
        distance = self._try_to_finish(node, point)
        children = branching.by_largest_violation(replace(node, basis=basis), point, self.options)
        return children or self._on_first_pair(node), distance

    def _on_first_pair(self, node: Node) -> list[Node]:
        """The children on the first open pair. A node without one has no children, and is settled here."""
        if node.open_pairs.any():
            return branching.on_pair(node, int(np.argmax(node.open_pairs)))
        self._solve_leaves(node)
        return []

    def _try_to_finish(self, node: Node, point: RelaxedSolution) -> float:
        """Try to turn an LP solution into a solution, and return its distance from one.

        The distance is the largest of min(x_i, w_i) and |y_i/t − x_i|, relative to max|x|.
        """
        size, scaled = float(np.abs(point.x).max()), self.leaves.scaled
        misfit = np.abs(point.y - point.t * point.x).max() / point.t
        distance = float(max(np.minimum(point.x, point.w)[~node.tight].max(initial=-np.inf), misfit) / size)
        if not self.options.polish:
            self._apply_stopping_rule(node, point)
        elif distance <= (NEAR if self.search.solutions else NEAR_AT_FIRST) and not self._holds_solution(node):
            offer_polished(self.search, self._eigenvalue(point.t), scaled.columns * point.x, self.window)
        # CASET costs as much as many LPs, so it runs at ever fewer of the nodes.
        if self.options.hybrid and not self.shift and self.counts["ND"] >= self.counts["CASET"] ** 2:
            self._run_caset(point.y)
        return distance

    def _apply_stopping_rule(self, node: Node, point: RelaxedSolution) -> None:
        """If θ₁ and θ₂ count as zero, solve the eigenproblem of the LP solution's support. THETA records a success."""
        theta = max(branching.violations(node, point))
        if theta <= THETA_ZERO:
            known = len(self.search.solutions)
            self._settle(node.tight | (node.open_pairs & (point.x > point.w)))
            if len(self.search.solutions) > known:
                self.search.details["THETA"] = theta

    def _holds_solution(self, node: Node) -> bool:
        return any(node.low <= self._t(solution.eigenvalue) <= node.high for solution in self.search.solutions)

    def _run_caset(self, y: Floats) -> None:
        """Run one descent of CASET from the start ȳ = `y`, and offer the point at which it ends."""
        self.counts["CASET"] += 1
        scaled = self.leaves.scaled
        descent = ActiveSetDescent.start(
            self.leaves.A, self.leaves.B, self.search.problem.in_J, y, self.search.deadline
        )
        if descent is None:
            return
        descent.run(CASET_ACCURACY if self.options.polish else FULL_ACCURACY, self.search.deadline)
        if descent.t > 0:
            eigenvalue, x = self.unit / descent.t, scaled.columns * descent.x
            if self.options.polish:
                offer_polished(self.search, eigenvalue, x, self.window)
            elif self.window[0] <= eigenvalue <= self.window[1]:
                offer_unpolished(self.search, eigenvalue, x)

    def _solve_leaves(self, node: Node) -> None:
        """Settle every support below the node, for the whole of [ε, Δ] at once."""
        support, pairs = node.tight.copy(), node.open_pairs
        for choice in product((False, True), repeat=int(pairs.sum())):
            support[pairs] = choice
            if self.search.should_stop:
                self.unresolved.add((self._eigenvalue(node.high), self._eigenvalue(node.low)))
                return
            self._settle(support)

    def _settle(self, support: Bools) -> None:
        """Solve the eigenproblem of a support, at most once."""
        if support.tobytes() not in self.settled:
            self.settled.add(support.tobytes())
            self.unresolved.update(self.leaves.solve(np.flatnonzero(support)[None]))

    def _improving_interval(self) -> tuple[float, float]:
        """The interval of t in which a solution would improve the answer by more than the gap."""
        search = self.search
        if search.solutions and search.find == "largest":
            return 0.0, self._t(search.goal)
        if search.solutions and search.find == "smallest":
            return self._t(search.lower_goal), np.inf
        return 0.0, np.inf

    def _clipped(self, node: Node) -> Node | None:
        """The node cut to the improving interval, or None if it can hold no new solution of interest."""
        low, high = self._improving_interval()
        if low > node.low or high < node.high:
            node = replace(node, low=max(low, node.low), high=min(high, node.high))
        one_eigenvalue = node.high - node.low <= SAME_EIGENVALUE * node.low and self._holds_solution(node)
        return None if node.low > node.high or one_eigenvalue else node

    def _key(self, node: Node, distance: float) -> float:
        """A node's priority, lowest first; ties go depth first.

        Until there is a solution it is the distance of the parent's LP solution from one. Then the node that limits the
        proven bound comes first.
        """
        if not self.search.solutions:
            return distance
        return {"largest": node.low, "smallest": -node.high}.get(self.search.find, 0.0)

    def _push(self, nodes: list[Node], distance: float) -> None:
        for node in reversed(nodes):
            heapq.heappush(self.heap, (self._key(node, distance), next(self.tie_breaker), node))

    def _report(self) -> None:
        """Enter the bounds that the tree proves: an unknown eigenvalue lies in an open or unsearched interval."""
        low, high = self._improving_interval()
        intervals = [(a, b) for a, b in ((0.0, low), (high, np.inf)) if a < b]
        if self.heap:
            intervals.append((min(node.low for *_, node in self.heap), max(node.high for *_, node in self.heap)))
        ranges = [(self._eigenvalue(b), self._eigenvalue(a)) for a, b in intervals]
        self.search.confine([*ranges, *self.omitted, *self.unresolved])


def _relative_error(problem: Problem) -> float:
    """The greatest error of a row of A or B, relative to the size of that row in the equilibrated problem."""
    if problem.errors is None:
        return 0.0
    errors = row_norms(problem.errors[0]) + row_norms(problem.errors[1])
    return float(np.max(errors / np.maximum(problem.A_row_norms + problem.B_row_norms, np.finfo(float).tiny)))
