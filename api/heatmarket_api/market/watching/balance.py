"""Who is often out of balance, by the readings and each day's last plan."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date, timedelta

import numpy as np

from heatmarket.base.arrays import Values
from heatmarket.base.errors import quote
from heatmarket.files.tables.reading import counted
from heatmarket_api.market import readings
from heatmarket_api.market.meters.doubts import warning_about
from heatmarket_api.market.meters.expected import ExpectedDay, expected_days
from heatmarket_api.market.readings import ByMeter, Meter
from heatmarket_api.market.transaction import MarketTransaction
from heatmarket_api.store.documents import StoredDocument

_DEFAULT_SPAN = timedelta(days=29)
_TOLERATED = 0.1
"""A share of a period's plan."""
_LEAST_MW = 0.01
_OFTEN = 0.25
"""A share of the hours with a reading in which heat was planned or moved."""
_DECIMALS = 6


@dataclass
class _ImbalanceSums:
    """One meter's sums, over the periods that have a reading."""

    days: set[date] = field(default_factory=set)
    hours: float = 0.0
    hours_off: float = 0.0
    planned_mwh: float = 0.0
    surplus_mwh: float = 0.0
    deficit_mwh: float = 0.0

    def add(self, day: date, planned_mwh: Values, off_mwh: Values, period_hours: float) -> None:
        least_mwh = _LEAST_MW * period_hours
        is_off = np.abs(off_mwh).round(_DECIMALS) > np.maximum(
            _TOLERATED * np.abs(planned_mwh), least_mwh
        ).round(_DECIMALS)
        self.days.add(day)
        self.hours += int((is_off | (np.abs(planned_mwh) > least_mwh)).sum()) * period_hours
        self.hours_off += int(is_off.sum()) * period_hours
        self.planned_mwh += float(np.abs(planned_mwh).sum())
        self.surplus_mwh += float(off_mwh.clip(min=0).sum())
        self.deficit_mwh -= float(off_mwh.clip(max=0).sum())


def imbalances_view(
    transaction: MarketTransaction, first: date | None, last: date | None
) -> StoredDocument:
    """By default, the 30 days up to the last with a reading."""
    last = last or max(
        readings.last_day_read(transaction) or transaction.first_day, first or date.min
    )
    first = first or max(last, date.min + _DEFAULT_SPAN) - _DEFAULT_SPAN
    metered = readings.standing_readings(transaction, first, last)
    tallies: dict[Meter, _ImbalanceSums] = defaultdict(_ImbalanceSums)
    doubts = []
    for expected in expected_days(transaction, None, first, last):
        of_day = metered.get(expected.day, {})
        _add_day(tallies, expected, of_day)
        doubts += [warning_about(expected, meter, net_mw) for meter, net_mw in of_day.items()]
    meters = [_meter(meter, tally) for meter, tally in sorted(tallies.items())]
    meters.sort(key=lambda each: (not each["is_often"], -each["surplus_mwh"] - each["deficit_mwh"]))
    return {
        "from": first,
        "to": last,
        "warnings": [each["text"] for each in meters if each["is_often"]],
        "meters": meters,
        "doubtful_readings": list(filter(None, doubts)),
    }


def _add_day(tallies: dict[Meter, _ImbalanceSums], expected: ExpectedDay, metered: ByMeter) -> None:
    hours = expected.network.period_hours
    for meter, off_mwh in readings.imbalance_mwh(expected.planned_mw, metered, hours).items():
        is_read = ~np.isnan(metered[meter])
        planned_mwh = hours * is_read * expected.planned_mw.get(meter, 0.0)
        tallies[meter].add(expected.day, planned_mwh, off_mwh, hours)


def _meter(meter: Meter, tally: _ImbalanceSums) -> StoredDocument:
    is_often = tally.hours_off > 0 and tally.hours_off >= _OFTEN * tally.hours
    text = (
        f"{quote(meter.participant)} in zone {quote(meter.zone)} was {'often ' * is_often}out of "
        f"balance{':' * is_often} in {tally.hours_off:,g} of {tally.hours:,g} hours read on "
        f"{counted(len(tally.days), 'day')}. It left the network {tally.deficit_mwh:,.1f} MWh "
        f"short and {tally.surplus_mwh:,.1f} over, on a plan of {tally.planned_mwh:,.1f}."
    )
    sums = {name: round(value, _DECIMALS) for name, value in vars(tally).items() if name != "days"}
    return {**meter._asdict(), "days": len(tally.days), **sums, "is_often": is_often, "text": text}
