"""A participant's published day, order by order, for its results and its home page."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from heatmarket.base.arrays import Mask, Values
from heatmarket.book import Order, StorageOrder
from heatmarket.clearing.results.accounts import energy_mwh
from heatmarket.clearing.results.cents import to_cents
from heatmarket.reports import charts
from heatmarket_api.market import history, producers
from heatmarket_api.market.clock_words import span_words
from heatmarket_api.market.names import own_id_of
from heatmarket_api.market.order_store import last_versions
from heatmarket_api.market.plans import Plan
from heatmarket_api.market.results import OwnDay
from heatmarket_api.market.transaction import MarketTransaction
from heatmarket_api.pages import plots
from heatmarket_api.pages.own.wording import plain
from heatmarket_api.store.documents import StoredDocument

# How a shortage's public note begins, and its notice ends. The alarm and the shortfall say more.
_SHORTAGE = "heat is short"
_UNSERVED = "bid at the price cap went unserved"


class TradedOrder(NamedTuple):
    """One order's part in a day. Series are by delivered period, and NaN where there is none."""

    order: Order
    name: str
    asked_mw: Values
    accepted_mw: Values
    prices: Values
    day_ahead_mw: Values
    sold_mwh: float
    bought_mwh: float
    payment: float
    """What it receives for its heat, from all the day's plans."""
    uplift: float

    @property
    def id(self) -> str:
        return own_id_of(self.order.id)

    @property
    def role(self) -> str:
        return "store" if isinstance(self.order, StorageOrder) else self.order.side


class DayVolumes(NamedTuple):
    """What passes through a store stands apart, as in the events, so that no heat counts twice."""

    sold_mwh: float
    bought_mwh: float
    charged_mwh: float
    discharged_mwh: float


@dataclass(frozen=True)
class TradedDay:
    """The last of `plans` is the one shown."""

    participant: str
    plans: Sequence[Plan]
    names: dict[str, str]
    """By an order's id in the book: its plant's name, or else its own id."""
    ended: frozenset[str]
    """The own ids of the orders that a re-plan has left out."""

    @classmethod
    def of(
        cls, transaction: MarketTransaction, participant: str, plans: Sequence[Plan]
    ) -> "TradedDay":
        last = plans[-1]
        plants = producers.list_producers(transaction, participant)
        named = {plant["id"]: plant.get("name") for plant in plants}
        entry = last.part_of(participant).entry
        ids = {*last.orders, *(notice["id"] for notice in entry["notices"])}
        shown = charts.shown_names({own: named.get(own) for own in map(own_id_of, ids)})
        ended: set[str] = set()
        if last.number:
            sent = last_versions(transaction, last.day, last.number, participant=participant)
            ended = shown.keys() - {each.id for each in sent if each.status == "active"}
        names = {name: shown[own_id_of(name)] for name in ids}
        return cls(participant, plans, names, frozenset(ended))

    @property
    def plan(self) -> Plan:
        return self.plans[-1]

    @cached_property
    def own(self) -> OwnDay:
        return self.plan.part_of(self.participant)

    @cached_property
    def starts(self) -> list[datetime]:
        """Of the delivered periods, on the town's clock."""
        zone = ZoneInfo(self.plan.network.timezone)
        stored = self.plan.public["periods"][: self.plan.delivered_periods]
        return [datetime.fromisoformat(start).astimezone(zone) for start in stored]

    @cached_property
    def labels(self) -> list[str]:
        return charts.period_labels(self.starts)

    @cached_property
    def orders(self) -> list[TradedOrder]:
        schedules = history.day_of_schedule(self.plans)["orders"]
        traded = map(self._traded, self.plan.orders.values(), schedules)
        return sorted(traded, key=lambda each: each.name.casefold())

    @property
    def received(self) -> float:
        return sum(to_cents(each.payment + each.uplift) for each in self.orders) / 100

    @property
    def volumes(self) -> DayVolumes:
        def of(role: str) -> list[TradedOrder]:
            return [each for each in self.orders if each.role == role]

        return DayVolumes(
            sold_mwh=sum(each.sold_mwh for each in of("sell")),
            bought_mwh=sum(each.bought_mwh for each in of("buy")),
            charged_mwh=sum(each.bought_mwh for each in of("store")),
            discharged_mwh=sum(each.sold_mwh for each in of("store")),
        )

    def when(self, marked: Mask) -> str:
        """Such as "from 06:00 to 09:00"."""
        network = self.plan.network
        return span_words(marked, self.starts, network.period_minutes, network.timezone)

    def told(self, table: str, order: Order) -> Iterator[tuple[StoredDocument, Mask]]:
        """What each plan's `table` says of an order, with the periods for which it stands."""
        for index, plan in enumerate(self.plans):
            stands = np.zeros(plan.delivered_periods, dtype=bool)
            stands[plan.from_period - 1 :] = True
            for later in self.plans[index + 1 :]:
                stands[later.from_period - 1 :] = False
            items = plan.part_of(self.participant).entry[table]
            yield from ((item, stands) for item in items if item["order"] == order.id)

    def notices(self) -> list[str]:
        """What did not stand as it was sent, and what else its owner must know."""
        texts = (each["text"] for each in self.own.entry["concessions"] + self.own.entry["notices"])
        return [plain(text, self.names) for text in texts if not text.endswith(_UNSERVED)]

    def public_notes(self) -> list[str]:
        return [note for note in self.plan.public["notes"] if not note.startswith(_SHORTAGE)]

    def schedule_plot(self) -> plots.StepPlot:
        """Each order's accepted heat, or with more orders than colours their sums by role."""
        if len(self.orders) == 1:
            return self.order_plot(self.orders[0])
        series = {each.name: each.accepted_mw for each in self.orders}
        if len(series) > len(charts.PALETTE):
            sums = {"sell": "All sold", "buy": "All bought", "store": "All stores"}
            series = {
                words: np.sum(mw, axis=0)
                for role, words in sums.items()
                if (mw := [each.accepted_mw for each in self.orders if each.role == role])
            }
        return plots.steps(self.labels, {name: mw.tolist() for name, mw in series.items()}, "MW")

    def order_plot(self, traded: TradedOrder) -> plots.StepPlot:
        asked = {} if traded.role == "store" else {"Asked": traded.asked_mw.tolist()}
        return plots.steps(self.labels, {"Accepted": traded.accepted_mw.tolist()}, "MW", asked)

    def _traded(self, order: Order, schedule: StoredDocument) -> TradedOrder:
        def series(name: str) -> Values:
            return np.array(schedule[name], dtype=float)

        sold_mw, hours = self.plan.sold_mw(order.id), self.plan.period_hours
        cents = sum(to_cents(plan.payments.get(order.id, 0.0)) for plan in self.plans)
        return TradedOrder(
            order=order,
            name=self.names[order.id],
            asked_mw=series("asked_mw"),
            accepted_mw=series("accepted_mw"),
            prices=series("price"),
            day_ahead_mw=series("day_ahead_mw"),
            sold_mwh=energy_mwh(sold_mw.clip(min=0), hours),
            bought_mwh=energy_mwh((-sold_mw).clip(min=0), hours),
            payment=cents / 100,
            uplift=self.plan.uplift.get(order.id, 0.0),
        )
