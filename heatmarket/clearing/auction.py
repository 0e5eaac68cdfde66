"""Clearing one book: formulate, search, break ties, price, settle and audit."""

import math

from heatmarket.book import Book, check_book
from heatmarket.clearing.audit import audit
from heatmarket.clearing.conclusion import conclude
from heatmarket.clearing.deadline import Deadline
from heatmarket.clearing.formulation import formulate
from heatmarket.clearing.result import Result
from heatmarket.clearing.search.judge import PATIENCE_SECONDS, Judge
from heatmarket.clearing.search.plan import search
from heatmarket.clearing.solvers import DEFAULT_SOLVER, IntegerSolver
from heatmarket.clearing.solvers.highs import WarmSolver
from heatmarket.errors import AuditError, ClearingError, Fault, InputError, shown

DEFAULT_TIME_LIMIT = 60.0


def clear(
    book: Book, *, time_limit: float = DEFAULT_TIME_LIMIT, solver: str = DEFAULT_SOLVER
) -> Result:
    """Clear a book, and return its audited result.

    After `time_limit` seconds the best valid result so far is returned, with its gap. `solver`
    is `highs`, or the name of any MILP solver that Pyomo finds, such as `cbc`.
    Raises `InputError` for a bad book or argument, and `ClearingError` if there is no result.
    """
    if not isinstance(book, Book):
        problem = f"is a {type(book).__name__}, not a Book"
        raise InputError([Fault("book", problem, "pass it through read_book first")])
    check_book(book)
    return Auctioneer(time_limit=time_limit, solver=solver).clear(book)


class Auctioneer:
    """Clears checked books one after another, each from the basis of the one before."""

    def __init__(
        self, *, time_limit: float = DEFAULT_TIME_LIMIT, solver: str = DEFAULT_SOLVER
    ) -> None:
        if not time_limit > 0:
            remedy = "give a number of seconds above 0"
            raise InputError([Fault("time limit", f"is {shown(time_limit)}", remedy)])
        self._time_limit = time_limit
        self._chosen_solver = _chosen_solver(solver)
        self._solver = WarmSolver()

    def clear(self, book: Book) -> Result:
        deadline = Deadline.after(self._time_limit)
        judge = search(formulate(book, narrow=True), self._solver, deadline, self._chosen_solver)
        if judge.best is None:
            raise self._failure(judge)
        outcome = conclude(judge, judge.best)
        if findings := audit(book, outcome):
            raise AuditError(findings)
        return Result(book, outcome)

    def _failure(self, judge: Judge) -> ClearingError:
        if judge.bound == math.inf:
            from heatmarket.clearing.conflicts import explain_infeasibility

            return explain_infeasibility(
                formulate(judge.market.book), Deadline.after(self._time_limit)
            )
        seconds = max(self._time_limit, PATIENCE_SECONDS)
        return ClearingError(f"no valid result was found in {seconds:g} s; raise the time limit")


def _chosen_solver(name: str) -> IntegerSolver | None:
    if name == DEFAULT_SOLVER:
        return None
    from heatmarket.clearing.solvers.other import OtherSolver

    return OtherSolver(name)
