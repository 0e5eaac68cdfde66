"""How much time a search has."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager

from heatmarket.clearing.formulation.model import KWH
from heatmarket.clearing.search.incumbent import Incumbent
from heatmarket.lp.deadline import Deadline

PATIENCE_SECONDS = 60.0
"""However short its deadline, a search may take this long to find its first valid result."""
OVERTIME_FOR_UNITS_SECONDS = 10.0
"""And this much longer, while only a better commitment may serve the bids at the cap."""


class TimeBudget:
    """A search's deadline. It is later with no incumbent, and earlier while heat is short.

    A search that `may_be_redone` under other rules leaves half its time for that.
    """

    def __init__(self, deadline: Deadline, incumbent: Incumbent, may_be_redone: bool) -> None:
        self._incumbent = incumbent
        self._may_be_redone = may_be_redone
        self._end = deadline
        self._halfway = deadline.share(0.5)
        self._last_chance = Deadline.after(max(deadline.seconds_left, PATIENCE_SECONDS))
        self._is_lifted = False
        self._enough_mwh = math.inf

    @property
    def deadline(self) -> Deadline:
        return self._due if self._incumbent.dispatch and not self._is_lifted else self._last_chance

    @property
    def is_provisional(self) -> bool:
        """Whether the incumbent is short of heat, and another search will try to mend that."""
        return self._may_be_redone and self._incumbent.unserved_at_cap_mwh >= KWH

    @property
    def seconds_late(self) -> float:
        return time.monotonic() - self._due.at

    @contextmanager
    def lifted(self) -> Iterator[None]:
        """Lift the deadline, for work that is bounded in another way."""
        self._is_lifted = True
        try:
            yield
        finally:
            self._is_lifted = False

    def extend_while_short_of(self, least_unserved_mwh: float) -> None:
        """Rounding may leave homes cold that the units can serve. That is worth overtime."""
        self._enough_mwh = least_unserved_mwh + KWH

    def reserve(self, seconds: float) -> None:
        """End the search that much earlier."""
        self._end = Deadline(self._end.at - seconds)

    @property
    def _due(self) -> Deadline:
        if self._enough_mwh <= self._incumbent.unserved_at_cap_mwh < math.inf:
            return Deadline(self._end.at + OVERTIME_FOR_UNITS_SECONDS)
        return Deadline(min(self._end.at, self._halfway.at)) if self.is_provisional else self._end
