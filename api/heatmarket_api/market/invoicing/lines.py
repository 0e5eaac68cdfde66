"""An invoice's lines, the items behind them, and the corrections between two states of a day."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, fields, replace
from datetime import date
from typing import Literal, NamedTuple

import numpy as np

from heatmarket.base.arrays import Values
from heatmarket_api.store.documents import StoredDocument

LineKind = Literal[
    "day_ahead", "replan", "imbalance", "uplift", "uplift_charge", "rebate", "correction"
]
AccountPart = Literal[
    "congestion", "tariffs", "inertia", "standing_loss", "rounding", "heat", "spread", "no_buyers"
]

_DECIMALS = 9


class LineItem(NamedTuple):
    """A part of a line, before rounding. Money received and heat delivered are positive."""

    what: str
    order: str | None
    zone: str | None
    amount: list[float] | float
    """By delivered period, or one sum for the day."""
    mwh: list[float] | None = None
    price: list[float] | None = None

    def reversed(self) -> "LineItem":
        amount, mwh = _plain(-np.array(self.amount)), self.mwh and _plain(-np.array(self.mwh))
        return self._replace(what=f"reversed: {self.what}", amount=amount, mwh=mwh)


def heat_item(
    what: str, order: str | None, zone: str | None, mwh: Values, price: Values
) -> LineItem:
    price = np.where(mwh == 0, 0.0, price)
    return LineItem(what, order, zone, _plain(mwh * price), _plain(mwh), _plain(price))


def money_item(what: str, order: str | None, zone: str | None, eur: Values | float) -> LineItem:
    return LineItem(what, order, zone, _plain(np.asarray(eur)))


def _plain(values: Values) -> list[float]:
    plain: list[float] = (values.round(_DECIMALS) + 0.0).tolist()
    return plain


def not_empty(items: Iterable[LineItem]) -> tuple[LineItem, ...]:
    return tuple(item for item in items if np.any(item.amount) or any(item.mwh or ()))


@dataclass(frozen=True)
class InvoiceLine:
    """What one party receives for one thing on one day. A closed month stores these fields."""

    participant: str | None
    """None is the operator's account."""
    day: date
    kind: LineKind
    cents: int
    items: tuple[LineItem, ...] = ()
    mwh: float | None = None
    replan: int | None = None
    account: AccountPart | None = None
    corrects: LineKind | None = None
    missing_readings: int = 0
    """How many periods of its meters were taken as planned."""

    def stored(self, *, with_items: bool) -> StoredDocument:
        document = {field.name: getattr(self, field.name) for field in fields(self)}
        del document["day"]
        return document | {"items": [item._asdict() for item in self.items if with_items]}

    @classmethod
    def of_stored(cls, day: date, document: StoredDocument) -> "InvoiceLine":
        items = tuple(LineItem(**item) for item in document["items"])
        return replace(cls(day=day, **document), items=items)


class OwnMoney(NamedTuple):
    """The money of one order or meter, which is rounded by itself."""

    participant: str
    cents: int
    items: Iterable[LineItem]


def lines_of(day: date, kind: LineKind, amounts: Iterable[OwnMoney]) -> list[InvoiceLine]:
    lines = (
        InvoiceLine(name, day, kind, cents, not_empty(items)) for name, cents, items in amounts
    )
    return [line for line in merged(lines) if line.cents or (line.items and kind in METERED)]


def merged(lines: Iterable[InvoiceLine]) -> list[InvoiceLine]:
    """One for each party, from lines of one day and kind."""
    by_party = defaultdict(list)
    for line in lines:
        by_party[line.participant].append(line)
    return [
        replace(
            own[0],
            cents=sum(line.cents for line in own),
            items=tuple(item for line in own for item in line.items),
        )
        for own in by_party.values()
    ]


def net_mwh(items: Iterable[LineItem]) -> float:
    return round(sum(sum(item.mwh or ()) for item in items), _DECIMALS) + 0.0


def corrections(
    invoiced: Sequence[InvoiceLine], due: Sequence[InvoiceLine]
) -> Iterator[InvoiceLine]:
    """A line for each amount of a day that is no longer what has been invoiced."""
    before, now = _by_subject(invoiced), _by_subject(due)
    missing = {line.participant: line.missing_readings for line in due if line.missing_readings}
    for subject, line in (before | now).items():
        nothing = replace(line, cents=0, items=(), mwh=None)
        old, new = before.get(subject, nothing), now.get(subject, nothing)
        if new.cents == old.cents:
            continue
        taken_back = [item.reversed() for item in old.items if item not in new.items]
        mwh = round((new.mwh or 0.0) - (old.mwh or 0.0), _DECIMALS)
        yield replace(
            line,
            kind="correction",
            corrects=line.kind,
            cents=new.cents - old.cents,
            items=(*taken_back, *(item for item in new.items if item not in old.items)),
            mwh=None if line.mwh is None else mwh,
            missing_readings=missing.get(line.participant, 0) if line.kind in METERED else 0,
        )


METERED: tuple[LineKind, ...] = ("day_ahead", "replan", "imbalance")
"""The kinds that together pay for the heat as it is metered."""


def _by_subject(lines: Sequence[InvoiceLine]) -> dict[object, InvoiceLine]:
    return {(line.participant, line.kind, line.replan, line.account): line for line in lines}
