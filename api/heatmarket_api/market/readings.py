"""Meter readings as they are stored, and the imbalance that follows from them.

A reading is one meter's mean MW in each delivered period of one day. Delivery into the network is
positive. Every version is kept, and the last one stands.
"""

import json
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime
from typing import NamedTuple

import numpy as np
from sqlalchemy import ColumnElement, exists, func, select

from heatmarket.base.arrays import Values
from heatmarket.base.tolerances import NEGLIGIBLE
from heatmarket_api.market.transaction import AnyRow, MarketTransaction
from heatmarket_api.store.tables import readings

_LATER = readings.alias("later")
_IS_STANDING = ~exists().where(
    *(_LATER.c[name] == readings.c[name] for name in ("market", "day", "participant", "zone")),
    _LATER.c.version > readings.c.version,
)


class Meter(NamedTuple):
    """All that one participant delivers and takes in one zone."""

    participant: str
    zone: str


ByMeter = dict[Meter, Values]
"""By meter and delivered period."""


@dataclass(frozen=True)
class ReadingVersion:
    """One meter's day, as one write left it."""

    day: date
    meter: Meter
    version: int
    net_mw: Values | None
    """By delivered period, NaN where missing. None if the reading was taken back."""
    written_at: datetime
    written_by: str
    reason: str | None


def standing_readings(
    transaction: MarketTransaction,
    first: date | None,
    last: date | None,
    participant: str | None = None,
) -> dict[date, ByMeter]:
    """Net MW, NaN where a period is missing. A day or a meter with no reading is left out."""
    days: dict[date, ByMeter] = defaultdict(dict)
    for each in last_versions(transaction, first, last, participant):
        if each.net_mw is not None:
            days[each.day][each.meter] = each.net_mw
    return dict(days)


def imbalance_mwh(
    planned_mw: Mapping[Meter, Values], metered_mw: Mapping[Meter, Values], period_hours: float
) -> ByMeter:
    """Metered less planned heat of one day, for each meter with a reading. A surplus is positive.

    A missing period counts as planned. A meter that is not in the plan was planned at 0.
    """
    imbalance = {}
    for meter, metered in metered_mw.items():
        off_mw = metered - planned_mw.get(meter, 0.0)
        imbalance[meter] = np.where(np.abs(off_mw) > NEGLIGIBLE, off_mw * period_hours, 0.0)
    return imbalance


def last_day_read(transaction: MarketTransaction) -> date | None:
    day: date | None = transaction.find(select(func.max(readings.c.day))).scalar()
    return day


def last_versions(
    transaction: MarketTransaction,
    first: date | None,
    last: date | None,
    participant: str | None = None,
) -> list[ReadingVersion]:
    """Of each day and meter, also where it was taken back."""
    in_range = readings.c.day.between(first or date.min, last or date.max)
    return _versions(transaction, participant, in_range, _IS_STANDING)


def all_versions(
    transaction: MarketTransaction, day: date, participant: str | None
) -> list[ReadingVersion]:
    return _versions(transaction, participant, readings.c.day == day)


def _versions(
    transaction: MarketTransaction, participant: str | None, *conditions: ColumnElement[bool]
) -> list[ReadingVersion]:
    own = {} if participant is None else {"participant": participant}
    rows = transaction.find(select(readings).where(*conditions), **own)
    return sorted(map(_version, rows), key=lambda each: (each.day, each.meter, each.version))


def _version(row: AnyRow) -> ReadingVersion:
    net_mw = None if row.net_mw is None else np.array(json.loads(row.net_mw), dtype=float)
    meter = Meter(row.participant, row.zone)
    return ReadingVersion(
        row.day, meter, row.version, net_mw, row.written_at, row.written_by, row.reason
    )
