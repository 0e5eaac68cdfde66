"""Storing readings, all or none.

They are read and checked with no lock: a published day keeps its zones and its periods for good.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import date
from itertools import islice
from typing import Any

import numpy as np

from heatmarket.base.arrays import Values
from heatmarket.base.errors import Fault, InputError, quote
from heatmarket.base.fields import MAX_MW
from heatmarket.base.validation import unknown_names
from heatmarket.files.tables.reading import counted
from heatmarket_api.market import readings
from heatmarket_api.market.changed_days import mark_changed
from heatmarket_api.market.meters.doubts import doubt_about, place_of
from heatmarket_api.market.meters.expected import ExpectedDay, expected_days
from heatmarket_api.market.meters.sent import (
    MOST_DAYS,
    MeterReadings,
    SentReading,
    WriteOptions,
    as_sent,
    length_faults,
)
from heatmarket_api.market.meters.views import readings_view
from heatmarket_api.market.participants import AdmittedParticipant, all_participants, parsed
from heatmarket_api.market.readings import Meter
from heatmarket_api.market.transaction import MarketTransaction, exclusive_lock, reading
from heatmarket_api.problems import MOST_FAULTS, ProblemError, refuse
from heatmarket_api.service import Service
from heatmarket_api.store import tables
from heatmarket_api.store.documents import StoredDocument, encoded

# A milliwatt. The same heat in another unit is then the same reading.
_DECIMALS = 9


class DoubtfulReadingsError(InputError):
    """Readings that look like slips, and are stored once they are confirmed."""


@dataclass(frozen=True)
class Known:
    """What readings are checked against."""

    days: dict[date, ExpectedDay]
    participants: dict[str, AdmittedParticipant]

    @classmethod
    def read(cls, service: Service, market: str, first: date, last: date) -> "Known":
        if (last - first).days >= MOST_DAYS:
            problem = f"the readings run from {first} to {last}"
            refuse([Fault("", problem, f"check the dates, and send at most {MOST_DAYS} days")])
        with reading(service, market) as transaction:
            days = {each.day: each for each in expected_days(transaction, None, first, last)}
            return cls(days, {each.id: each for each in all_participants(transaction)})

    def require_published(self, days: Iterable[date], remedy: str) -> None:
        if lacking := sorted(set(days) - self.days.keys()):
            more = f" and {counted(len(lacking) - 1, 'later day')}" if lacking[1:] else ""
            detail = f"there is no result to set readings against for {lacking[0]}{more}; {remedy}"
            raise ProblemError("wrong_state", detail)


def put_readings(
    service: Service, market: str, day: date | None, data: Any, options: WriteOptions
) -> StoredDocument:
    """Those of a JSON body. With no `day`, each names its own."""
    items = parsed(MeterReadings, data).readings
    places = [f"reading {number}" for number in range(1, len(items) + 1)]
    refuse(_day_faults([item.day for item in items], day, places))
    days = [own for item in items if (own := item.day or day)]
    known = Known.read(service, market, min(days), max(days))
    known.require_published(days, "send them once the day is published")
    dated = [(item, known.days[own]) for item, own in zip(items, days, strict=True)]
    refuse(
        fault
        for (item, expected), place in zip(dated, places, strict=True)
        for fault in length_faults(item, expected, place)
    )
    return store(service, market, [as_sent(*each) for each in dated], known, options, [])


def _day_faults(stated: list[date | None], day: date | None, places: list[str]) -> Iterator[Fault]:
    for own, place in zip(stated, places, strict=True):
        if not (own or day):
            yield Fault(f"{place}, day", "is missing", "give it as YYYY-MM-DD")
        elif own and day and own != day:
            remedy = "leave it out, or send several days to the market's /readings"
            yield Fault(f"{place}, day", f"is {own}, but the address says {day}", remedy)


def store(
    service: Service,
    market: str,
    sent: list[SentReading],
    known: Known,
    options: WriteOptions,
    notes: list[str],
) -> StoredDocument:
    """The view of the days of `sent`, with what `changed`. `notes` are those made so far."""
    refuse(dict.fromkeys(_name_faults(sent, known)))
    sent = _as_delivered(sent, known, options.positive)
    refuse(_size_faults(sent, known))
    if not options.confirm and (slips := list(islice(_slips(sent, known), MOST_FAULTS))):
        raise DoubtfulReadingsError(slips)
    days = sorted({each.day for each in sent})
    with exclusive_lock(service, market) as transaction:
        changed = _write(transaction, sent, known, options, notes)
    with reading(service, market) as transaction:
        view = readings_view(transaction, None, [known.days[day] for day in days])
    return view | {"changed": changed, "notes": notes}


def _name_faults(sent: list[SentReading], known: Known) -> Iterator[Fault]:
    seen = set()
    for each in sent:
        expected = known.days[each.day]
        name, zone = each.meter
        yield from unknown_names("participant", [name], known.participants, "participant")
        zones = [zone.id for zone in expected.network.zones]
        yield from unknown_names("zone", [zone], zones, f"zone on {each.day}")
        if (each.day, each.meter) in seen:
            yield Fault(place_of(expected, each.meter), "comes twice", "send the sum of its meters")
        seen.add((each.day, each.meter))


def _as_delivered(sent: list[SentReading], known: Known, positive: str) -> list[SentReading]:
    signs = dict.fromkeys((each.meter for each in sent), -1.0 if positive == "taken" else 1.0)
    if positive == "by-side":
        sides = _sides(signs, known)
        refuse(_side_fault(meter, own) for meter, own in sides.items() if len(own) != 1)
        signs = {meter: 1.0 if "sell" in own else -1.0 for meter, own in sides.items()}
    return [
        replace(each, net_mw=np.round(signs[each.meter] * each.net_mw, _DECIMALS) + 0.0)
        for each in sent
    ]


def _sides(meters: Iterable[Meter], known: Known) -> dict[Meter, set[str]]:
    """Those of its orders in these days. With no order, those that it may take."""
    of_orders: dict[Meter, set[str]] = defaultdict(set)
    for expected in known.days.values():
        for meter, most_mw in expected.most_mw.items():
            of_orders[meter] |= {side for side, mw in most_mw.items() if mw}
    return {
        meter: of_orders[meter] or set(known.participants[meter.participant].sides or ())
        for meter in meters
    }


def _side_fault(meter: Meter, sides: set[str]) -> Fault:
    why = "may both buy and sell" if sides else "has no order"
    return Fault(
        f"{quote(meter.participant)} in zone {quote(meter.zone)}",
        f"{why}, so its side does not tell what its meter counts",
        "send it by itself, with positive=delivered or positive=taken",
    )


def _size_faults(sent: list[SentReading], known: Known) -> Iterator[Fault]:
    for each in sent:
        if (np.abs(each.net_mw) > MAX_MW).any():
            place = place_of(known.days[each.day], each.meter)
            yield Fault(place, f"reads more than {MAX_MW:,.0f} MW", "check its unit")


def _slips(sent: list[SentReading], known: Known) -> Iterator[Fault]:
    for each in sent:
        expected = known.days[each.day]
        doubt = doubt_about(expected, each.meter, each.net_mw)
        if doubt and doubt.is_sure:
            remedy = f"{doubt.remedy}. If it is right as it is, say confirm=true"
            yield Fault(place_of(expected, each.meter), doubt.problem, remedy)


def _write(
    transaction: MarketTransaction,
    sent: list[SentReading],
    known: Known,
    options: WriteOptions,
    notes: list[str],
) -> list[StoredDocument]:
    """A new version of each reading that differs from the stored one."""
    days = [each.day for each in sent]
    versions = readings.last_versions(transaction, min(days), max(days))
    stored = {(each.day, each.meter): each for each in versions}
    record = {
        "market": transaction.market,
        "written_at": transaction.now,
        "written_by": options.author,
        "reason": options.reason,
    }
    changed: list[StoredDocument] = []
    rows = []
    for each in sorted(sent, key=lambda each: (each.day, each.meter)):
        last = stored.get((each.day, each.meter))
        old_mw = np.full(len(each.net_mw), np.nan)
        if last and last.net_mw is not None:
            old_mw = last.net_mw
        new_mw = np.where(np.isnan(each.net_mw) & each.keeps_stored, old_mw, each.net_mw)
        if np.array_equal(new_mw, old_mw, equal_nan=True):
            continue
        if lost := int((np.isnan(new_mw) & ~np.isnan(old_mw)).sum()):
            place = place_of(known.days[each.day], each.meter)
            notes.append(f"{place}: took back the values of {counted(lost, 'period')}")
        key = {"day": each.day, **each.meter._asdict(), "version": last.version + 1 if last else 1}
        changed.append(key)
        rows.append(key | record | {"net_mw": _document(new_mw)})
    if rows:
        transaction.connection.execute(tables.readings.insert(), rows)
    for day in {key["day"] for key in changed}:
        mark_changed(transaction, day)
    return changed


def _document(net_mw: Values) -> str | None:
    return None if np.isnan(net_mw).all() else encoded(net_mw)
