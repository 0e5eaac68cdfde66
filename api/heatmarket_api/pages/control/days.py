"""A delivery day on the town's clock, and the day that a page opens on."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property

import numpy as np

from heatmarket.base.arrays import Mask
from heatmarket.reports.charts import period_labels
from heatmarket_api.market import results
from heatmarket_api.market.clock_words import span_words
from heatmarket_api.market.network import Network, delivered_period_count
from heatmarket_api.market.transaction import MarketTransaction
from heatmarket_api.pages.faults import in_words
from heatmarket_api.store.documents import StoredDocument

# A user's own text stands in quotes, and is matched only to be passed over.
_PERIODS = re.compile(
    r"(?<!\w)'[^']*'|\bin periods? (?P<runs>\d+(?: to \d+)?(?:, \d+(?: to \d+)?)*)\b(?![.,]\d)"
    r"(?P<more> and \d+ more)?"
)


@dataclass(frozen=True)
class DayClock:
    """The delivered periods of one day."""

    day: date
    network: Network

    @classmethod
    def of(cls, transaction: MarketTransaction, day: date) -> "DayClock":
        return cls(day, transaction.network_of(day, transaction.auction(day)))

    @cached_property
    def starts(self) -> list[datetime]:
        horizon = self.network.horizon(self.day)
        return list(horizon.period_starts()[: delivered_period_count(horizon)])

    @cached_property
    def labels(self) -> list[str]:
        """When each begins. The hour that a long day repeats carries its zone."""
        return period_labels(self.starts)

    @property
    def choices(self) -> list[tuple[str, str]]:
        """For a form: each period's number, counted from 1, and when it begins."""
        return [(str(period), label) for period, label in enumerate(self.labels, start=1)]

    def span(self, marked: Mask) -> str:
        return span_words(marked, self.starts, self.network.period_minutes, self.network.timezone)

    def span_of(self, periods: Iterable[int]) -> str:
        """Of periods counted from 1."""
        return self.span(np.isin(np.arange(len(self.starts)) + 1, list(periods)))

    def period_at(self, moment: datetime) -> int | None:
        """The period that is running, counted from 1; None on another day."""
        if self.network.local_day(moment) != self.day:
            return None
        return sum(start.timestamp() <= moment.timestamp() for start in self.starts)

    def in_words(self, sentence: str) -> str:
        """A sentence of the API, with times for its periods and words for its field names."""
        return in_words(_PERIODS.sub(self._times, sentence), {})

    def _times(self, found: re.Match[str]) -> str:
        if not found["runs"]:
            return found[0]
        runs = [[int(end) for end in run.split(" to ")] for run in found["runs"].split(", ")]
        if runs[-1][-1] > len(self.starts):
            return f"{found[0]}, which reaches into the look-ahead"
        times = self.span_of(period for run in runs for period in range(run[0], run[-1] + 1))
        return times + (found["more"] or "")


def today_in(transaction: MarketTransaction) -> date:
    return transaction.network(transaction.next_day).local_day(transaction.now)


def running_day(transaction: MarketTransaction) -> date:
    """Today if it has a plan, and else the newest day that has one."""
    today = today_in(transaction)
    has_plan = results.last_published_day(transaction, today) == today
    return today if has_plan else results.day_to_show(transaction)


def waiting_word(auction: StoredDocument) -> str | None:
    """For `render`, while a result for that day is still to come."""
    if not (auction["is_pending"] or auction["replan_under_way"]):
        return None
    return "-".join(str(auction[key]) for key in ("state", "version", "replan_under_way"))
