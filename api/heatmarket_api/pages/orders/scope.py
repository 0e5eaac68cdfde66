"""Which orders a page is about: those of a day, of a re-plan, or the standing ones."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from functools import cached_property
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from heatmarket.base.fields import Model
from heatmarket.book.calendar import MINUTES_A_DAY, Day
from heatmarket.reports.charts import period_labels
from heatmarket_api.market.clock_words import long_day
from heatmarket_api.market.network import Network, delivered_period_count
from heatmarket_api.market.participants import AdmittedParticipant, find_participant, parsed
from heatmarket_api.market.replan_store import TAKING_ORDERS, find_replan
from heatmarket_api.market.transaction import MarketTransaction
from heatmarket_api.pages.rendering import address

_Ordinal = Annotated[int, Field(ge=1, lt=2**31)]
_BLANK_IS_NONE = BeforeValidator(lambda text: text or None)


class OrderKeys(Model):
    """What a link or a form says beside the order itself."""

    day: Annotated[Day | None, _BLANK_IS_NONE] = None
    replan: Annotated[_Ordinal | None, _BLANK_IS_NONE] = None
    standing: Annotated[bool, BeforeValidator(bool)] = False
    version: Annotated[_Ordinal | None, _BLANK_IS_NONE] = None
    to: Annotated[Day | None, _BLANK_IS_NONE] = None
    source: Annotated[Day | None, _BLANK_IS_NONE] = None


def keys_in(sent: Mapping[str, Any]) -> OrderKeys:
    return parsed(OrderKeys, {name: sent[name] for name in OrderKeys.model_fields if name in sent})


@dataclass(frozen=True)
class OrderScope:
    market: str
    participant: AdmittedParticipant
    network: Network
    shown_day: date
    """For standing orders, the day whose page the reader came from."""
    is_standing: bool
    replan: int | None
    from_period: int
    is_open: bool
    first_open_day: date

    @classmethod
    def of(cls, transaction: MarketTransaction, participant: str, keys: OrderKeys) -> "OrderScope":
        first_open_day = transaction.first_open_day()
        day = keys.day or first_open_day
        replan = None
        if keys.standing:
            network, is_open = transaction.network(first_open_day), True
        else:
            network = transaction.network_of(day, transaction.auction(day))
            replan = find_replan(transaction, day, keys.replan) if keys.replan else None
            is_open = replan.state in TAKING_ORDERS if replan else transaction.is_open(day)
        return cls(
            market=transaction.market,
            participant=find_participant(transaction, participant),
            network=network,
            shown_day=day,
            is_standing=keys.standing,
            replan=replan.number if replan else None,
            from_period=replan.from_period if replan else 1,
            is_open=is_open,
            first_open_day=first_open_day,
        )

    @property
    def day(self) -> date | None:
        return None if self.is_standing else self.shown_day

    @property
    def may_send(self) -> bool:
        return self.is_open and not self.participant.suspended

    @property
    def keys(self) -> dict[str, object]:
        """For a link or a form that stays within it."""
        standing = "yes" if self.is_standing else None
        return {"day": self.shown_day, "replan": self.replan, "standing": standing}

    @property
    def page(self) -> str:
        return address(self.market, "orders", **self.keys)

    @property
    def words(self) -> str:
        """To follow "for"."""
        if self.is_standing:
            return "every day"
        day = long_day(self.shown_day)
        return f"re-plan {self.replan} of {day}" if self.replan else day

    @cached_property
    def labels(self) -> list[str]:
        """When each period begins, on the town's clock."""
        if self.day:
            return period_labels(self.network.horizon(self.day).period_starts())
        minutes = self.network.period_minutes
        starts = range(0, self.network.period_count(None) * minutes, minutes)
        days_and_times = (divmod(start, MINUTES_A_DAY) for start in starts)
        return [
            f"{f'day {day + 1} ' if day else ''}{time // 60:02}:{time % 60:02}"
            for day, time in days_and_times
        ]

    @cached_property
    def end_labels(self) -> list[str]:
        length = timedelta(minutes=self.network.period_minutes)
        date_words, _, time = self.labels[-1].rpartition(" ")
        end = datetime.strptime(time, "%H:%M").replace(tzinfo=UTC) + length if ":" in time else None
        last = f"{date_words} {end:%H:%M}".replace("00:00", "24:00").strip() if end else "the end"
        return [*self.labels[1:], last]

    @cached_property
    def delivered(self) -> slice:
        """The periods that an order here decides: none before a re-plan, and no look-ahead."""
        if self.day:
            end = delivered_period_count(self.network.horizon(self.day))
        else:
            end = MINUTES_A_DAY // self.network.period_minutes
        return slice(self.from_period - 1, end)

    @property
    def zones(self) -> list[str]:
        allowed = self.participant.zones
        return [zone.id for zone in self.network.zones if not allowed or zone.id in allowed]

    @property
    def sides(self) -> list[str]:
        return [side for side in ("buy", "sell") if side in (self.participant.sides or [side])]
