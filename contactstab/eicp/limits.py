"""What keeps a method from running."""

from contactstab.eicp.search import Search

MAX_DENSE_ORDER = 2000
"""One dense eigenproblem of this order takes a good part of the default time limit."""
MAX_TREE_ORDER, MAX_SECTION_ORDER = 3500, 6000
"""For a problem that is dense already. At these orders the tree search and the sections each need about 7 GB."""


def fits_dense(search: Search) -> bool:
    """Whether a method that works on dense matrices can take this problem. If not, the reason is in the ledger."""
    if search.problem.order > MAX_DENSE_ORDER:
        search.reason = (
            f"{search.options.method} works on dense matrices of order up to {MAX_DENSE_ORDER}, "
            f"and this problem has order {search.problem.order}; use auto or newton"
        )
    return search.problem.order <= MAX_DENSE_ORDER
