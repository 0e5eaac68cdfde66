"""Prometheus metrics. They are public, so no label names a participant or an order."""

from collections.abc import Iterator
from dataclasses import dataclass

from prometheus_client import CollectorRegistry, Counter, Histogram, generate_latest
from prometheus_client.core import GaugeMetricFamily
from sqlalchemy import func, select

from heatmarket_api.market.markets import market_ids
from heatmarket_api.market.outbox import mail_figures
from heatmarket_api.market.transaction import MarketTransaction, reading
from heatmarket_api.service import Service
from heatmarket_api.store.tables import auctions, results
from heatmarket_api.watch import Figures, Look

_GAUGES = {
    "auctions_published": "Auctions with a result.",
    "auctions_failed": "Auctions whose last run failed.",
    "auctions_pending": "Auctions that wait for a worker, or are being cleared.",
    "overdue_seconds": "The time since the oldest gate that has neither result nor failure.",
    "last_published_timestamp_seconds": "When the last result was published.",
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
    query = select(*auctions.c["closed_at", "version", "is_due", "failure_code"])
    rows = transaction.find(query).all()
    waiting = [row.closed_at for row in rows if row.is_due and not row.version]
    gate = transaction.next_gate()
    published_at = transaction.find(select(func.max(results.c.published_at))).scalar()
    return {
        "auctions_published": sum(row.version > 0 for row in rows),
        "auctions_failed": sum(row.failure_code is not None for row in rows),
        "auctions_pending": sum(row.is_due for row in rows) + (gate <= transaction.now),
        "overdue_seconds": (transaction.now - min(transaction.now, gate, *waiting)).total_seconds(),
        "last_published_timestamp_seconds": published_at.timestamp() if published_at else 0,
        **mail_figures(transaction),
    }
