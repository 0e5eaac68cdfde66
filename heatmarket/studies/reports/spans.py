"""A study's periods as a chart shows them: one by one, or by day, week or month."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from heatmarket.base.arrays import Indices, Values
from heatmarket.reports.charts import period_labels
from heatmarket.reports.period_charts import PeriodAxis, thinned
from heatmarket.studies.timeline import Timeline

DAYS_A_WEEK = 7


class Spans(NamedTuple):
    """Runs of periods, and their axis."""

    edges: Indices
    """The period with which each span begins, and the one after the last."""
    axis: PeriodAxis

    @classmethod
    def periods(cls, timeline: Timeline, days: range | None = None) -> "Spans":
        """Each period of these days, or of all."""
        days = days or range(timeline.day_count)
        first, end = timeline.edges[days.start], timeline.edges[days.stop]
        names = period_labels([timeline.period_start(period) for period in range(first, end)])
        midnights = {timeline.edges[n] - first: f"{timeline.day(n):%d<br>%b}" for n in days}
        axis = PeriodAxis(names, thinned(midnights, DAYS_A_WEEK))
        return cls(np.arange(first, end + 1), axis if len(days) > 1 else PeriodAxis.named(names))

    @classmethod
    def days(cls, timeline: Timeline) -> "Spans":
        return cls._from_days(timeline, range(timeline.day_count), "%a %d %b %Y")

    @classmethod
    def weeks(cls, timeline: Timeline) -> "Spans":
        firsts = range(0, timeline.day_count, DAYS_A_WEEK)
        return cls._from_days(timeline, firsts, "The week from %d %b %Y")

    @classmethod
    def months(cls, timeline: Timeline) -> "Spans":
        firsts = [n for n in range(timeline.day_count) if n == 0 or timeline.day(n).day == 1]
        return cls._from_days(timeline, firsts, "%B %Y")

    @classmethod
    def _from_days(cls, timeline: Timeline, firsts: Sequence[int], pattern: str) -> "Spans":
        edges = np.array([*(timeline.edges[n] for n in firsts), timeline.period_count])
        return cls(edges, PeriodAxis.of_days([timeline.day(n) for n in firsts], pattern))

    def sums(self, values: Values | Indices) -> Values:
        """`values` is by period of the whole study, here and below."""
        return self._reduced(np.add, values)

    def means(self, values: Values) -> Values:
        """Over the periods that have a value. A span with none has none."""
        counts = self.sums((~np.isnan(values)).astype(float))
        return self.sums(np.nan_to_num(values)) / np.where(counts > 0, counts, np.nan)

    def extremes(self, values: Values) -> tuple[Values, Values]:
        return self._reduced(np.fmin, values), self._reduced(np.fmax, values)

    def _reduced(self, how: np.ufunc, values: Values | Indices) -> Values:
        reduced: Values = how.reduceat(values[: self.edges[-1]], self.edges[:-1]).astype(float)
        return reduced
