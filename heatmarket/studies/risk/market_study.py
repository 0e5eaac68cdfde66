"""A market under uncertainty: what its file states, and the years that it may see."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import Field

from heatmarket.book.fields import Model, Name
from heatmarket.book.wording import within
from heatmarket.errors import Fault, InputError, shown, suggestion
from heatmarket.studies.risk.mix_terms import PRICE_FIELDS
from heatmarket.studies.risk.uncertainty import PriceRange, Uncertainty, price_levels
from heatmarket.studies.study import Study

_PRICE_FIELDS = {
    "producers": (*PRICE_FIELDS, "co2_price", "marginal_bid", "total_bid"),
    "orders": ("price",),
}

Text = Annotated[str, Field(strict=True, min_length=1)]


class MarketPrice(PriceRange):
    fields: tuple[Text, ...] = Field((), description="What it sets, each as ID.FIELD.")


class Year(Model):
    """A weather or power-price year: other series for the study's days."""

    name: Name
    weight: float = Field(1.0, strict=True, gt=0, le=1e6, description="How often it comes.")
    series: dict[Name, dict[str, Any]] = Field({}, description="Laid over the study's own.")


class MarketTerms(Uncertainty):
    study: Text = Field(description="The study's file.")
    prices: dict[Name, MarketPrice] = Field({})
    years: tuple[Year, ...] = ()

    @property
    def prices_move(self) -> bool:
        return any(price.low != price.high for price in self.prices.values())

    @property
    def level_count(self) -> int:
        return self.price_levels if self.prices_move else 1


@dataclass(frozen=True)
class State:
    """One year of a market, which is simulated once however many futures pass through it."""

    study: Study
    prices: Mapping[str, MarketPrice]
    level: float
    closed: frozenset[str]

    def as_study(self) -> Study:
        lists = _lists_by_id(self.study)
        changes: dict[str, dict[str, Any]] = {}
        series = {}
        for price in self.prices.values():
            if price.series:
                series[price.series] = price.at(self.level) * self.study.inputs.series[price.series]
            for item, _, field in (target.rpartition(".") for target in price.fields):
                changes.setdefault(item, {})[field] = price.at(self.level)
        changes |= {item: {"remove": True} for item in sorted(self.closed)}
        document: dict[str, list[dict[str, Any]]] = {}
        for item, fields in changes.items():
            document.setdefault(lists[item], []).append({"id": item, **fields})
        return self.study.variant(document, series)


@dataclass(frozen=True, eq=False)
class MarketStudy:
    terms: MarketTerms
    study: Study
    """As its own file states it."""
    years: tuple[Study, ...]
    """With the series of each of the terms' years, or else alone."""

    @property
    def name(self) -> str:
        return self.terms.name or self.study.name

    def notes(self) -> Iterator[str]:
        yield from dict.fromkeys(note for year in (self.study, *self.years) for note in year.notes)
        targets = {target for price in self.terms.prices.values() for target in price.fields}
        for producer in self.study.producers:
            bid = f"{producer.bidding}_bid"
            moves = any(f"{producer.id}.{field}" in targets for field in _PRICE_FIELDS["producers"])
            if (
                moves
                and getattr(producer, bid) is not None
                and f"{producer.id}.{bid}" not in targets
            ):
                yield f"{producer.id}'s costs move with the price level, but its {bid} does not."


def market_study(
    terms: MarketTerms, study: Study, years: Sequence[Study] = (), source: str = ""
) -> MarketStudy:
    """Check the terms against the study, with its extreme years, before any time goes into runs."""
    market = MarketStudy(terms, study, tuple(years) or (study,))
    if faults := [*_price_faults(terms, study), *_closure_faults(terms, study)]:
        raise InputError(faults, source)
    levels = price_levels(terms.price_levels)[0].tolist()
    for place, level, closed in (
        ("at the lowest prices", levels[0], ()),
        ("at the highest prices", levels[-1], ()),
        ("with every source at risk closed", levels[0], terms.sources_at_risk),
    ):
        try:
            for year in market.years:
                State(year, terms.prices, level, frozenset(closed)).as_study()
        except InputError as error:
            faults = [Fault(within(place, f.place), f.problem, f.remedy) for f in error.faults]
            raise InputError(faults, source) from None
    return market


def _lists_by_id(study: Study) -> dict[str, str]:
    """Order or producer: the list of the study's file that holds it."""
    orders = dict.fromkeys((order.id for order in study.orders), "orders")
    return orders | dict.fromkeys((producer.id for producer in study.producers), "producers")


def _price_faults(terms: MarketTerms, study: Study) -> Iterator[Fault]:
    fields = [
        f"{item}.{field}"
        for item, kind in _lists_by_id(study).items()
        for field in _PRICE_FIELDS[kind]
    ]
    series = [name for name, values in study.inputs.series.items() if len(values)]
    moved_by: dict[tuple[str, str], str] = {}
    for name, price in terms.prices.items():
        place = f"price {shown(name)}"
        if bool(price.series) == bool(price.fields):
            remedy = 'give fields = ["ID.fuel_price"] for it to set, or a series for it to multiply'
            yield Fault(place, "needs either fields or series", remedy)
        for kind, targets, known in (
            ("price field", price.fields, fields),
            ("series in use", [price.series] if price.series else [], series),
        ):
            for target in targets:
                if target not in known:
                    problem = f"{shown(target)} is not a {kind} in the study"
                    yield Fault(place, problem, suggestion(target, known))
                elif (other := moved_by.setdefault((kind, target), name)) != name:
                    problem = f"{shown(target)} already moves with {shown(other)}"
                    yield Fault(place, problem, "keep it in one of them")


def _closure_faults(terms: MarketTerms, study: Study) -> Iterator[Fault]:
    sellers = [order.id for order in study.orders if getattr(order, "side", None) == "sell"]
    for name in terms.closure_probability:
        if name not in sellers:
            problem = f"{shown(name)} is not a producer or a sell order of the study"
            yield Fault("closure_probability", problem, suggestion(name, sellers))
