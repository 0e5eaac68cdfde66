"""Readings beside their plans, those that are missing, and their earlier versions."""

from collections.abc import Iterator
from datetime import date

import numpy as np

from heatmarket.base.arrays import Values
from heatmarket_api.market import readings
from heatmarket_api.market.meters.doubts import warning_about
from heatmarket_api.market.meters.expected import ExpectedDay, expected_days
from heatmarket_api.market.readings import ByMeter, ReadingVersion
from heatmarket_api.market.transaction import MarketTransaction
from heatmarket_api.problems import ProblemError
from heatmarket_api.store.documents import StoredDocument

_MWH_DECIMALS = 6


def day_view(transaction: MarketTransaction, participant: str | None, day: date) -> StoredDocument:
    """One participant's readings, or with None everyone's."""
    days = list(expected_days(transaction, participant, day, day))
    if not days:
        raise ProblemError("not_published", f"the auction for {day} has no result")
    return readings_view(transaction, participant, days)


def readings_view(
    transaction: MarketTransaction, participant: str | None, days: list[ExpectedDay]
) -> StoredDocument:
    """`days` are in sequence. Only the operator gets `warnings`."""
    by_day = {expected.day: expected for expected in days}
    metered: dict[date, ByMeter] = {day: {} for day in by_day}
    views, warnings = [], []
    for each in readings.last_versions(transaction, days[0].day, days[-1].day, participant):
        if each.net_mw is not None and (expected := by_day.get(each.day)):
            metered[each.day][each.meter] = each.net_mw
            views.append(_version(each, participant) | _beside_plan(each, each.net_mw, expected))
            if participant is None:
                warnings.append(warning_about(expected, each.meter, each.net_mw))
    missing = [gap for expected in days for gap in missing_on(expected, metered[expected.day])]
    return {"warnings": list(filter(None, warnings)), "readings": views, "missing": missing}


def missing_view(
    transaction: MarketTransaction, participant: str | None, first: date | None, last: date | None
) -> StoredDocument:
    metered = readings.standing_readings(transaction, first, last, participant)
    days = expected_days(transaction, participant, first, last)
    return {"missing": [gap for day in days for gap in missing_on(day, metered.get(day.day, {}))]}


def missing_on(expected: ExpectedDay, metered: ByMeter) -> Iterator[StoredDocument]:
    """Every meter with an order is due, since a plant may run though its offer was rejected."""
    nothing = np.full(expected.period_count, np.nan)
    for meter in sorted({*expected.planned_mw, *metered}):
        if len(periods := np.flatnonzero(np.isnan(metered.get(meter, nothing))) + 1):
            yield {"day": expected.day, **meter._asdict(), "periods": periods.tolist()}


def versions_view(
    transaction: MarketTransaction, participant: str | None, day: date
) -> StoredDocument:
    """What was taken back may have been another's, so only the operator sees it."""
    versions = readings.all_versions(transaction, day, participant)
    if participant is not None:
        taken_back = {each.meter: each.version for each in versions if each.net_mw is None}
        versions = [each for each in versions if each.version >= taken_back.get(each.meter, 0)]
    return {"versions": [_version(each, participant) for each in versions]}


def _version(each: ReadingVersion, reader: str | None) -> StoredDocument:
    return {
        "day": each.day,
        **each.meter._asdict(),
        "version": each.version,
        "net_mw": each.net_mw,
        "written_at": each.written_at,
        "written_by": each.written_by,
        "reason": each.reason if reader is None else None,
    }


def _beside_plan(each: ReadingVersion, net_mw: Values, expected: ExpectedDay) -> StoredDocument:
    hours = expected.network.period_hours
    off_mwh = readings.imbalance_mwh(expected.planned_mw, {each.meter: net_mw}, hours)[each.meter]
    return {
        "planned_mw": expected.planned_mw.get(each.meter, np.zeros(expected.period_count)),
        "surplus_mwh": round(float(off_mwh.clip(min=0).sum()), _MWH_DECIMALS),
        "deficit_mwh": round(float((-off_mwh).clip(min=0).sum()), _MWH_DECIMALS) + 0.0,
    }
