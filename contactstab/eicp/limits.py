"""What keeps a method from running."""

from contactstab.eicp.search import Search

MAX_DENSE_ORDER = 2000
"""One dense eigenproblem of this order takes a good part of the default time limit."""
MAX_PROVED_ORDER = 6000
"""The proofs of `auto` take a problem that is dense already up to this order, at which they need about 6 GB."""


def fits_dense(search: Search) -> bool:
    """Whether a method that works on dense matrices can take this problem. If not, the reason is in the ledger."""
    if search.problem.order > MAX_DENSE_ORDER:
        search.reason = (
            f"{search.options.method} works on dense matrices of order up to {MAX_DENSE_ORDER}, "
            f"and this problem has order {search.problem.order}; use auto or newton"
        )
    return search.problem.order <= MAX_DENSE_ORDER
