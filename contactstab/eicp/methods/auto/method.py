"""The default method: local methods find solutions, then scalings, sections and a tree search prove them.

Effort is shared out by counts and never by the clock, so a run that ends before its time limit is reproducible.
"""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from contactstab.deadline import OUT_OF_TIME
from contactstab.eicp.limits import MAX_DENSE_ORDER, MAX_SECTION_ORDER, MAX_TREE_ORDER
from contactstab.eicp.methods.auto import bounds, perron
from contactstab.eicp.methods.auto.blocks import irreducible_blocks, solve_blocks
from contactstab.eicp.methods.auto.portfolio import attempts, run_newton
from contactstab.eicp.methods.auto.section.descent import descend
from contactstab.eicp.methods.auto.tree.branches import Branch
from contactstab.eicp.methods.auto.tree.prover import is_leaf
from contactstab.eicp.methods.auto.tree.walk import Tree
from contactstab.eicp.methods.homotopy.method import trace
from contactstab.eicp.numerics.scaling import Scaled, equilibrate
from contactstab.eicp.numerics.starts import rayleigh_quotient, start_vectors
from contactstab.eicp.search import Search

FIRST_ATTEMPTS = 5
"""The first path and the starts after it."""
ATTEMPTS_FOR_ONE = 30
"""Local attempts at any one solution, before a large problem goes to the tree search."""
LARGEST_EASY_ORDER = 40
"""The order above which those attempts are made. Until they fail, a sparse problem is not made dense."""
LARGEST_CHEAP_ORDER = 200
"""Above this, the first solution is taken to the proofs at once. Where they fail, they point to a better one."""
STEPS_PER_ATTEMPT = 10
"""Steps of the tree search between two local attempts. The pause grows while they find nothing new."""


def run(search: Search) -> None:
    """Try the cheapest steps first, and stop as soon as the question is closed."""
    problem = search.problem
    if bounds.certify(search, np.ones(problem.order), bounds.target(search)) and search.finished:
        return
    blocks = irreducible_blocks(problem) if problem.definite else []
    if len(blocks) > 1:
        solve_blocks(search, blocks, run)
    if not search.should_stop and perron.applies(problem):
        perron.find_root(search)
        if search.is_open_by_rounding and not is_leaf(Branch.root(problem)):
            return  # the root is zero to within its error, and only exact arithmetic could tell more
    if search.should_stop and search.find != "largest":  # `largest` goes on for a certificate that can be stored
        return
    scaled = equilibrate(problem)
    local = attempts(search, scaled)
    _attempt(search, local, 1 + len(search.starts))
    before = search.deadline.clock()
    if search.find != "one" or not search.solutions:
        bounds.try_simple_scalings(search, scaled)
    taken = search.deadline.clock() - before
    if search.solutions and not search.finished and search.deadline.seconds_left < 2 * taken:
        search.reason = OUT_OF_TIME  # anything further would overrun it
        return
    is_dense = isinstance(problem.A, np.ndarray)
    if problem.order > (MAX_SECTION_ORDER if is_dense else MAX_DENSE_ORDER):
        _go_on_without_tree(search, scaled, local, MAX_TREE_ORDER if is_dense else MAX_DENSE_ORDER)
        return
    if problem.order > LARGEST_CHEAP_ORDER or not is_leaf(Branch.root(problem)):
        if problem.order <= LARGEST_CHEAP_ORDER or not search.solutions or search.find == "smallest":
            _improve(search, scaled, local, FIRST_ATTEMPTS - 1)
        if search.find == "one" and problem.order > LARGEST_EASY_ORDER:
            _attempt(search, local, ATTEMPTS_FOR_ONE)
        _tighten_bound(search, scaled)
    if problem.order > MAX_TREE_ORDER:
        _go_on_without_tree(search, scaled, local, MAX_TREE_ORDER)
    else:
        _search_tree(search, scaled, local)


def find_candidates(search: Search) -> None:
    """Look for solutions with a bounded effort, from `search.starts` first. Proves nothing.

    A large problem gets only its first start and one path, unless those lead nowhere.
    """
    scaled = equilibrate(search.problem)
    if search.problem.order > LARGEST_CHEAP_ORDER:
        for start in islice(start_vectors(search, scaled), min(1, len(search.starts))):
            run_newton(search, scaled, start, rayleigh_quotient(scaled.problem, start) * scaled.unit)
        end = None if search.should_stop else trace(search, scaled, 0)
        if search.solutions or (end is not None and 0 < end < search.floor):
            return
    _attempt(search, attempts(search, scaled), FIRST_ATTEMPTS + len(search.starts))


def _attempt(search: Search, local: Iterator[None], count: int) -> None:
    for _ in islice(local, 0 if search.should_stop else count):
        if search.should_stop:
            return


def _improve(search: Search, scaled: Scaled, local: Iterator[None], count: int) -> None:
    """More attempts, and the simple scalings again if they find a greater eigenvalue."""
    goal = search.goal
    _attempt(search, local, count)
    if search.goal > goal * (1 + search.options.gap) and not search.should_stop:
        bounds.try_simple_scalings(search, scaled)


def _tighten_bound(search: Search, scaled: Scaled) -> None:
    """The best scaling can be stored, so it comes first where it is cheap. Beyond that it costs more than a section."""
    order = search.problem.order
    steps = [bounds.try_best_scaling, descend] if order <= LARGEST_CHEAP_ORDER else [descend, bounds.try_best_scaling]
    for step in steps if order <= MAX_DENSE_ORDER else [descend]:
        if not search.should_stop and search.upper > bounds.target(search):
            step(search, scaled)


def _go_on_without_tree(search: Search, scaled: Scaled, local: Iterator[None], limit: int) -> None:
    while not (search.solutions or search.should_stop):
        _improve(search, scaled, local, 1)
    if not search.should_stop:
        search.reason = f"no diagonal scaling closes the question, and the tree search stops at order {limit}"


def _search_tree(search: Search, scaled: Scaled, local: Iterator[None]) -> None:
    """The local methods go on beside the tree, since a better solution spares it the most work."""
    if search.should_stop:
        return
    tree, steps = Tree(search, scaled), 0
    due = pause = STEPS_PER_ATTEMPT
    while not search.should_stop:
        if search.find == "smallest" and search.solutions and not tree.rising:
            tree = Tree(search, scaled)
        if not tree.step() and (tree.rising or search.find != "smallest" or not search.solutions):
            break
        steps += 1
        if steps >= due and "branchings" in search.details:
            known = len(search.solutions)
            _attempt(search, local, 1)
            pause = STEPS_PER_ATTEMPT if len(search.solutions) > known else pause + STEPS_PER_ATTEMPT // 2
            due = steps + pause
    if not (search.should_stop or tree.exhausted):
        search.reason = OUT_OF_TIME
