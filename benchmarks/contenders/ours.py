"""heatmarket, with pricing, settlement and audit."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from benchmarks.measure import Answer, Task
from heatmarket.base.errors import AuditError, ClearingError, InfeasibleError
from heatmarket.book import Book
from heatmarket.clearing.auction import DEFAULT_TIME_LIMIT, Auctioneer, clear
from heatmarket.clearing.results.result import Result
from heatmarket.lp.deadline import Deadline

if TYPE_CHECKING:
    from heatmarket.studies.study import Study


def auction(book: Book, time_limit: float = DEFAULT_TIME_LIMIT) -> Task:
    def work() -> list[Answer]:
        try:
            return [_answer(clear(book, time_limit=time_limit))]
        except (AuditError, InfeasibleError):
            raise
        except ClearingError:  # No result in time is a missed target, not a broken benchmark.
            return [Answer()]

    return Task(work)


def simulation(study: "Study") -> Task:
    from heatmarket.studies.run import run_study

    def work() -> list[Answer]:
        answers: list[Answer] = []
        with watching(lambda result: answers.append(_answer(result))):
            run_study(study)
        return answers

    return Task(work)


@contextmanager
def watching(see: Callable[[Result], None]) -> Iterator[None]:
    """Show `see` each auction's result. A study keeps only the day that it delivers."""
    unwatched = Auctioneer.clear

    def watched(self: Auctioneer, book: Book, deadline: Deadline | None = None) -> Result:
        see(result := unwatched(self, book, deadline))
        return result

    Auctioneer.clear = watched  # type: ignore[method-assign]
    try:
        yield
    finally:
        Auctioneer.clear = unwatched  # type: ignore[method-assign]


def _answer(result: Result) -> Answer:
    outcome = result.outcome
    return Answer(outcome.welfare, round(outcome.welfare + outcome.gap_eur, 2))
