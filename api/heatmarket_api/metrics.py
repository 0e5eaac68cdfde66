"""Prometheus metrics. They are public, so no label names a participant or an order."""

from collections.abc import Iterator
from dataclasses import dataclass

from prometheus_client import CollectorRegistry, Counter, Histogram, generate_latest
from prometheus_client.core import GaugeMetricFamily
from sqlalchemy import func, select, true

from heatmarket_api.market.alarms import ALARMS, current_alarms
from heatmarket_api.market.markets import market_ids
from heatmarket_api.market.outbox import mail_figures
from heatmarket_api.market.replan_store import UNDER_WAY
from heatmarket_api.market.transaction import MarketTransaction, reading
from heatmarket_api.service import Service
from heatmarket_api.store.tables import auctions, replans, results
from heatmarket_api.watch import Figures, Look

_GAUGES = {
    "auctions_published": "Auctions with a result.",
    "auctions_failed": "Auctions whose last run failed.",
    "auctions_pending": "Auctions that wait for a worker, or are being cleared.",
    "overdue_seconds": "The time since the oldest gate that has neither result nor failure.",
    "last_published_timestamp_seconds": "When the last result was published.",
    "replans_open": "Re-plans that wait for the operator to clear them.",
    "replans_pending": "Re-plans that wait for a worker, or are being cleared.",
    "replans_failed": "Re-plans that failed, and are not abandoned.",
    **{
        f"days_with_{kind}": f"Published days, from today on, with the alarm: {label}."
        for kind, (label, _) in ALARMS.items()
    },
    "mail_waiting": "Messages in the outbox that are yet to be sent.",
    "mail_waiting_seconds": "How long the oldest of them has waited.",
    "mail_refused": "Messages of the last 30 days that the mail server refused for good.",
}


class Metrics:
    """Requests are counted in this process. Auctions are read from the database at each scrape."""

    def __init__(self) -> None:
        self._registry = CollectorRegistry()
        self._requests = Counter(
            "heatmarket_requests",
            "HTTP requests.",
            ["method", "route", "status"],
            registry=self._registry,
        )
        self._seconds = Histogram(
            "heatmarket_request_seconds", "The time to answer.", registry=self._registry
        )

    def count(self, method: str, route: str, status: int, seconds: float) -> None:
        self._requests.labels(method, route, status).inc()
        self._seconds.observe(seconds)

    def text(self, look: Look) -> bytes:
        return generate_latest(self._registry) + generate_latest(_DatabaseGauges(look))


@dataclass
class _DatabaseGauges:
    """A collector of what one look at the database has found."""

    look: Look

    def collect(self) -> Iterator[GaugeMetricFamily]:
        condition = self.look.condition
        yield GaugeMetricFamily(
            "heatmarket_database_up", "Whether it answers and takes writes.", condition == "ready"
        )
        yield GaugeMetricFamily(
            "heatmarket_database_full", "Whether it says its disk is full.", condition == "full"
        )
        for name, meaning in _GAUGES.items():
            gauge = GaugeMetricFamily(f"heatmarket_{name}", meaning, labels=["market"])
            for market, figures in self.look.figures.items():
                gauge.add_metric([market], figures[name])
            yield gauge


def read_figures(service: Service) -> Figures:
    figures = {}
    for market in market_ids(service):
        with reading(service, market) as transaction:
            figures[market] = _figures(transaction)
    return figures


def _figures(transaction: MarketTransaction) -> dict[str, float]:
    is_due = auctions.c.is_due == true()
    query = select(
        func.count().filter(auctions.c.version > 0),
        func.count(auctions.c.failure_code),
        func.count().filter(is_due),
        func.min(auctions.c.closed_at).filter(is_due, auctions.c.version == 0),
    )
    published, failed, due, waiting_since = transaction.find(query.select_from(auctions)).one()
    gate = transaction.next_gate()
    oldest_gate = min(transaction.now, gate, waiting_since or gate)
    published_at = transaction.find(select(func.max(results.c.published_at))).scalar()
    states = select(replans.c.state).where(replans.c.state.in_(UNDER_WAY))
    under_way = transaction.find(states).scalars().all()
    alarms = current_alarms(transaction)
    return {
        "auctions_published": published,
        "auctions_failed": failed,
        "auctions_pending": due + (gate <= transaction.now),
        "overdue_seconds": (transaction.now - oldest_gate).total_seconds(),
        "last_published_timestamp_seconds": published_at.timestamp() if published_at else 0,
        "replans_open": under_way.count("open"),
        "replans_pending": under_way.count("closed"),
        "replans_failed": under_way.count("failed"),
        **{f"days_with_{kind}": alarms.count(kind) for kind in ALARMS},
        **mail_figures(transaction),
    }
