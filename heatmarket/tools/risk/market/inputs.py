"""A market under uncertainty: what its file states, and the years that it may see."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from heatmarket.base.errors import Fault, InputError, quote
from heatmarket.base.fields import Model, Name
from heatmarket.base.validation import placed, unknown_names
from heatmarket.book import UnitOrder
from heatmarket.clearing.results.outcome import SeriesByName
from heatmarket.economics.bids import bid, marginal_cost
from heatmarket.studies.study import Study
from heatmarket.studies.variants import variant_of
from heatmarket.tools.risk.mixes.inputs import PRICE_FIELDS
from heatmarket.tools.risk.uncertainty import PriceRange, Uncertainty, price_levels

_UNIT_COSTS = ("start_cost", "running_cost_per_h")
_PRICE_FIELDS = {
    "producers": (
        *PRICE_FIELDS,
        "power_fee",
        "co2_price",
        "marginal_bid",
        "total_bid",
        *_UNIT_COSTS,
    ),
    "orders": ("price", *_UNIT_COSTS),
}
_PER = {"co2_price": "/t", "start_cost": " a start", "running_cost_per_h": "/h"}

Reference = Annotated[str, Field(strict=True, min_length=1)]


class MarketPrice(PriceRange):
    fields: tuple[Reference, ...] = Field((), description="What it sets, each as ID.FIELD.")

    @property
    def per(self) -> str:
        """What follows the currency in its unit."""
        fields = (target.rpartition(".")[2] for target in self.fields)
        return next((_PER[field] for field in fields if field in _PER), "/MWh")


class Year(Model):
    """A weather or power-price year: other series for the study's days."""

    name: Name
    weight: float = Field(1.0, strict=True, gt=0, le=1e6, description="How often it comes.")
    series: dict[Name, dict[str, Any]] = Field({}, description="Laid over the study's own.")


class MarketRiskSettings(Uncertainty):
    study: Reference = Field(description="The study's file.")
    prices: dict[Name, MarketPrice] = Field({})
    years: tuple[Year, ...] = ()

    @property
    def prices_move(self) -> bool:
        return any(price.low != price.high for price in self.prices.values())

    @property
    def level_count(self) -> int:
        return self.price_levels if self.prices_move else 1


@dataclass(frozen=True)
class ScenarioYear:
    """One year of a market, which is simulated once however many scenarios pass through it."""

    study: Study
    prices: Mapping[str, MarketPrice]
    level: float
    closed: frozenset[str]
    series: SeriesByName
    """Those in which this year differs from the study's own."""

    def as_study(self) -> Study:
        lists = _lists_by_id(self.study)
        changes: dict[str, dict[str, Any]] = {}
        series = {**self.study.inputs.series, **self.series}
        for price in self.prices.values():
            if price.series:
                series[price.series] = price.at(self.level) * series[price.series]
            for item, _, field in (target.rpartition(".") for target in price.fields):
                changes.setdefault(item, {})[field] = price.at(self.level)
        changes |= {item: {"remove": True} for item in sorted(self.closed)}
        document: dict[str, list[dict[str, Any]]] = {}
        for item, fields in changes.items():
            document.setdefault(lists[item], []).append({"id": item, **fields})
        return variant_of(self.study, document, series)


@dataclass(frozen=True, eq=False)
class MarketStudy:
    settings: MarketRiskSettings
    study: Study
    """As its own file states it."""
    years: tuple[SeriesByName, ...]
    """The series in which each year differs. A whole study for each would take megabytes."""
    notes: tuple[str, ...]

    @property
    def name(self) -> str:
        return self.settings.name or self.study.name


def market_study(
    settings: MarketRiskSettings, study: Study, years: Iterable[Study], source: str = ""
) -> MarketStudy:
    """Check the settings against the study, with its extreme years, before any run starts."""
    if faults := [*_price_faults(settings, study), *_closure_faults(settings, study)]:
        raise InputError(faults, source)

    def checked(
        place: str, series: SeriesByName, level: float, closed: Iterable[str] = ()
    ) -> Study:
        try:
            return ScenarioYear(study, settings.prices, level, frozenset(closed), series).as_study()
        except InputError as error:
            raise InputError(placed(place, error.faults), source) from None

    levels, own = price_levels(settings.level_count)[0].tolist(), study.inputs.series
    notes, tables = [*study.notes, *_flattened_series(settings, study)], []
    for year in years:
        series = {n: v for n, v in year.inputs.series.items() if not np.array_equal(v, own[n])}
        low = checked("at the lowest prices", series, levels[0])
        high = checked("at the highest prices", series, levels[-1])
        checked("with every source at risk closed", series, levels[0], settings.sources_at_risk)
        notes += [*year.notes, *_bids_left_behind(low, high)]
        tables.append(series)
    return MarketStudy(settings, study, tuple(tables), tuple(dict.fromkeys(notes)))


def _flattened_series(settings: MarketRiskSettings, study: Study) -> Iterator[str]:
    items = {item.id: item for item in (*study.orders, *study.producers)}
    for name, price in settings.prices.items():
        for item, _, field in (target.rpartition(".") for target in price.fields):
            if isinstance(getattr(items[item], field, None), tuple):
                yield (
                    f"Price {quote(name)} puts one number in place of the series in "
                    f"{item}.{field}. To keep its shape, multiply that series instead."
                )


def _bids_left_behind(at_low_prices: Study, at_high_prices: Study) -> Iterator[str]:
    for low, high in zip(at_low_prices.producers, at_high_prices.producers, strict=True):
        if np.any(marginal_cost(low) != marginal_cost(high)) and np.all(bid(low) == bid(high)):
            yield f"{low.id}'s costs move with the price level, but its {low.bidding}_bid does not."


def _lists_by_id(study: Study) -> dict[str, str]:
    """Order or producer: the list of the study's file that holds it."""
    orders = dict.fromkeys((order.id for order in study.orders), "orders")
    return orders | dict.fromkeys((producer.id for producer in study.producers), "producers")


def _price_faults(settings: MarketRiskSettings, study: Study) -> Iterator[Fault]:
    fields = [
        f"{item}.{field}"
        for item, kind in _lists_by_id(study).items()
        for field in _PRICE_FIELDS[kind]
    ]
    series = [name for name, values in study.inputs.series.items() if len(values)]
    idle = dict(_idle_fields(study))
    moved_by: dict[tuple[str, str], str] = {}
    for name, price in settings.prices.items():
        place = f"price {quote(name)}"
        if bool(price.series) == bool(price.fields):
            remedy = 'give fields = ["ID.fuel_price"] for it to set, or a series for it to multiply'
            yield Fault(place, "needs either fields or series", remedy)
        for kind, targets, known in (
            ("price field", price.fields, fields),
            ("series in use", [price.series] if price.series else [], series),
        ):
            for target in targets:
                if target not in known:
                    yield from unknown_names(place, [target], known, f"{kind} in the study")
                elif target in idle:
                    yield Fault(place, f"{quote(target)} would have no effect", idle[target])
                elif (other := moved_by.setdefault((kind, target), name)) != name:
                    problem = f"{quote(target)} already moves with {quote(other)}"
                    yield Fault(place, problem, "keep it in one of them")


def _idle_fields(study: Study) -> Iterator[tuple[str, str]]:
    """Price fields that the study never looks at, each with a remedy."""
    for producer in study.producers:
        unused = "total_bid" if producer.bidding == "marginal" else "marginal_bid"
        yield f"{producer.id}.{unused}", f"its bidding is {producer.bidding}, so set that bid"
        if not (producer.emissions and producer.emissions.emitted_kg(1)["co2"]):
            yield f"{producer.id}.co2_price", "state the CO2 among its emissions in the study"
        if not producer.is_heat_pump:
            yield f"{producer.id}.power_fee", "it buys no power, so set the fee of a heat pump"
    for order in (order for order in study.orders if not isinstance(order, UnitOrder)):
        for field in _UNIT_COSTS:
            yield f"{order.id}.{field}", "only a unit has it, so make it one in the study"


def _closure_faults(settings: MarketRiskSettings, study: Study) -> list[Fault]:
    sellers = [order.id for order in study.orders if getattr(order, "side", None) == "sell"]
    kind = "producer or a sell order of the study"
    return unknown_names("closure_probability", settings.closure_probability, sellers, kind)
