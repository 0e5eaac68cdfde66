"""A study: a market over many days, checked once and ready to run."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any

from numpy.typing import ArrayLike

from heatmarket.book import Order, Pipe, SimpleOrder, Zone
from heatmarket.clearing.outcome import Table
from heatmarket.economics.producer import Producer
from heatmarket.errors import Fault, InputError
from heatmarket.studies.changes import Document, changed
from heatmarket.studies.terms import StudyTerms
from heatmarket.studies.timeline import Timeline, Window


@dataclass(frozen=True)
class Inputs:
    """All that a study is made from."""

    document: Document
    """As its file states it, with no `base` or `series` table. Series stand by their names."""
    series: Table
    source: str = ""
    notes: tuple[str, ...] = ()
    """What was guessed or filled in while reading."""


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """`parse_study` makes one. A series in an item has a value for each known period."""

    inputs: Inputs
    terms: StudyTerms
    timeline: Timeline
    zones: tuple[Zone, ...]
    pipes: tuple[Pipe, ...]
    orders: tuple[Order, ...]
    """Those that the study states, and then the producers' offers."""
    producers: tuple[Producer, ...]
    seasonal_stores: frozenset[str]
    final_minimums_mwh: Mapping[str, tuple[float, ...]]
    """Of the stores whose `final_min_mwh` is a series."""
    notes: tuple[str, ...]

    @property
    def name(self) -> str:
        return self.terms.name or PurePath(self.inputs.source).stem or "study"

    def windows(self) -> list[Window]:
        """One for each auction."""
        if self.terms.perfect_foresight:
            return self.timeline.yearly_windows()
        return self.timeline.rolling_windows(self.terms.horizon_days, self.terms.look_ahead_days)

    def offers(self) -> dict[str, SimpleOrder]:
        """The producers' orders, by id."""
        formed = self.orders[len(self.orders) - len(self.producers) :]
        return {order.id: order for order in formed if isinstance(order, SimpleOrder)}

    def variant(
        self, changes: Document | None = None, series: Mapping[str, ArrayLike] | None = None
    ) -> Study:
        """This study with a scenario's changes, or with some series replaced, checked anew.

        `study.variant({"producers": [{"id": "gas", "fuel_price": 45}]})`
        `study.variant(series={"power": study.inputs.series["power"] * 1.2})`
        """
        inputs = self.inputs
        document = changed(inputs.document, changes or {}, inputs.source)
        for name in ("start", "timezone", "period_minutes"):
            if inputs.series and document.get(name) != inputs.document.get(name):
                problem = "cannot change once the series are read"
                raise InputError([Fault(name, problem, "change it in the file")], inputs.source)
        return _parsed(document, {**inputs.series, **(series or {})}, inputs.source, inputs.notes)

    def __reduce__(self) -> tuple[Any, ...]:
        # The inputs are a fraction of the size, and checking them again takes milliseconds.
        inputs = self.inputs
        return _parsed, (inputs.document, inputs.series, inputs.source, inputs.notes)

    def __repr__(self) -> str:
        return f"<Study {self.name!r}: {self.terms.start} to {self.terms.end}>"


def _parsed(
    document: Document, series: Mapping[str, ArrayLike], source: str, notes: tuple[str, ...]
) -> Study:
    from heatmarket.studies.parse import parse_study  # It imports this module.

    return parse_study(document, series, source, notes)
