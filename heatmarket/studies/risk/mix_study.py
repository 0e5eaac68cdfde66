"""A study of plant mixes, checked once and ready to run."""

from collections import Counter
from collections.abc import Container, Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from pathlib import PurePath
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from heatmarket.book.wording import validate, within
from heatmarket.clearing.outcome import Table
from heatmarket.economics.bids import as_series, cop_of
from heatmarket.economics.producer import producer_faults
from heatmarket.errors import Fault, InputError, shown, suggestion
from heatmarket.studies.risk.merit_order import Prices, System
from heatmarket.studies.risk.mix_terms import PHYSICAL_FIELDS, PRICE_FIELDS, MixTerms, Plant
from heatmarket.studies.terms import StudyTerms
from heatmarket.studies.timeline import Timeline

_LEAST_LACK_MW = 1e-6


@dataclass(frozen=True, eq=False)
class MixStudy:
    name: str
    terms: MixTerms
    system: System
    notes: tuple[str, ...]


def parse_mix_terms(document: Any, source: str = "") -> MixTerms:
    faults: list[Fault] = []
    if (terms := validate(MixTerms, document, "", faults)) is None:
        raise InputError(faults, source)
    return terms


def timeline_of(terms: MixTerms) -> Timeline:
    days = {"start": date(terms.year, 1, 1), "end": date(terms.year, 12, 31)}
    clock = {"timezone": terms.timezone, "period_minutes": terms.period_minutes}
    return Timeline.of(StudyTerms.model_validate(days | clock))


def series_fields(terms: MixTerms) -> Iterator[tuple[str, str, str]]:
    """The place, the field and the name, wherever a series is named."""
    if isinstance(terms.demand_mw, str):
        yield "", "demand_mw", terms.demand_mw
    for name, price in terms.prices.items():
        if price.series:
            yield f"price {shown(name)}", "series", price.series
    for plant in terms.plants:
        for field in (*PHYSICAL_FIELDS, *PRICE_FIELDS):
            stated = getattr(plant, field)
            if isinstance(stated, str) and not (field in PRICE_FIELDS and stated in terms.prices):
                yield f"plant {shown(plant.id)}", field, stated


def mix_study(
    terms: MixTerms, series: Mapping[str, ArrayLike], source: str = "", notes: Iterable[str] = ()
) -> MixStudy:
    """Check the terms against their series, or raise an `InputError` that lists the faults."""
    timeline = timeline_of(terms)
    arrays = {name: np.array(values, dtype=float, ndmin=1) for name, values in series.items()}
    faults = [*_series_faults(terms, arrays, timeline.period_count), *_name_faults(terms)]
    if faults:
        raise InputError(faults, source)
    demand = arrays[terms.demand_mw] if isinstance(terms.demand_mw, str) else terms.demand_mw
    used = {name: arrays[name] for _, _, name in series_fields(terms)}
    demand_mw = np.zeros(timeline.period_count) + demand
    system = System(terms.plants, used, demand_mw, timeline.period_hours)
    prices = system.price_table(Prices(terms.prices, 0.5))
    faults = [
        Fault(within(f"plant {shown(plant.id)}", fault.place), fault.problem, fault.remedy)
        for plant in terms.plants
        for fault in _plant_faults(plant, system, prices)
    ]
    if faults := faults or list(_supply_faults(terms, system, prices, timeline)):
        raise InputError(faults, source)
    return MixStudy(terms.name or PurePath(source).stem or "mixes", terms, system, tuple(notes))


def _series_faults(terms: MixTerms, series: Table, period_count: int) -> Iterator[Fault]:
    for place, field, name in series_fields(terms):
        if name not in series:
            known = [*series, *(terms.prices if field in PRICE_FIELDS else ())]
            kind = "price or series" if field in PRICE_FIELDS else "series"
            problem = f"{shown(name)} is not a {kind} of this file"
            yield Fault(within(place, field), problem, suggestion(name, known))
        elif (count := np.isfinite(series[name]).sum()) != period_count or (
            series[name].size != period_count
        ):
            problem = f"series {shown(name)} has {count:,} values"
            yield Fault(within(place, field), problem, f"give the {period_count:,} of {terms.year}")


def _name_faults(terms: MixTerms) -> Iterator[Fault]:
    plants = [plant.id for plant in terms.plants]
    yield from _unknown("closure_probability", terms.closure_probability, plants, "plant")
    for kind, table in (("mix", terms.mixes), ("add-on", terms.add_ons)):
        for name, capacities in table.items():
            yield from _unknown(f"{kind} {shown(name)}", capacities, plants, "plant")
    for connection in terms.connections:
        yield from _unknown(
            f"connection {shown(connection.id)}", connection.plants, plants, "plant"
        )
    for number, sweep in enumerate(terms.sweeps, start=1):
        yield from _unknown(f"sweeps[{number}].price", [sweep.price], list(terms.prices), "price")
    for kind, names in (
        ("plants and connections", [*plants, *(each.id for each in terms.connections)]),
        ("mixes", [name for name, _ in terms.all_mixes()]),
    ):
        for name, count in Counter(names).items():
            if count > 1:
                yield Fault(kind, f"{count} have the id {shown(name)}", "rename all but one")
    in_use = {getattr(plant, field) for plant in terms.plants for field in PRICE_FIELDS}
    yield from _unused(terms.prices, in_use)


def _unused(prices: Iterable[str], in_use: Container[object]) -> Iterator[Fault]:
    for name in prices:
        if name not in in_use:
            remedy = "name it in a plant, or remove it"
            yield Fault(f"price {shown(name)}", "would have no effect", remedy)


def _unknown(place: str, names: Iterable[str], known: list[str], kind: str) -> Iterator[Fault]:
    for name in names:
        if name not in known:
            yield Fault(place, f"{shown(name)} is not a {kind}", suggestion(name, known))


def _plant_faults(plant: Plant, system: System, prices: Table) -> Iterator[Fault]:
    producer = system.producer(plant, prices)
    plain = {n: as_series(v) for n, v in vars(producer).items() if isinstance(v, np.ndarray)}
    if plant.auxiliary_power:
        plain["power_price"] = 0.0  # A boiler may then name one.
        if not plant.power_price:
            yield Fault("auxiliary_power", "would cost nothing", "add power_price")
    yield from producer_faults(producer.model_copy(update=plain))
    if plant.rating == "power" and not np.isfinite(cop_of(producer)).all():
        remedy = "give cop or two temperatures that need a heat pump, or rate it by its heat"
        yield Fault("rating", "is 'power', but the plant does not always draw any", remedy)


def _supply_faults(
    terms: MixTerms, system: System, prices: Table, timeline: Timeline
) -> Iterator[Fault]:
    demand_mw = system.demand_mw
    if demand_mw.min() < 0 or not demand_mw.any():
        problem = f"runs from {shown(float(demand_mw.min()))} to {shown(float(demand_mw.max()))}"
        yield Fault("demand_mw", problem, "give some demand, and none below 0")
        return
    heat_per_mw, at_risk = system.heat_per_mw(prices), terms.sources_at_risk
    for name, mix in terms.all_mixes() if terms.unserved_price is None else ():
        sure_mw = np.array([0.0 if p.id in at_risk else mix.get(p.id, 0.0) for p in terms.plants])
        lack_mw = demand_mw - sure_mw @ heat_per_mw
        if lack_mw.max() > _LEAST_LACK_MW:
            time = timeline.period_start(int(lack_mw.argmax()))
            problem = f"lacks {lack_mw.max():,.4g} MW at {time:%Y-%m-%d %H:%M}"
            if closed := [shown(plant) for plant in mix if plant in at_risk]:
                problem += f" without {' and '.join(closed)}, which may close"
            yield Fault(f"mix {shown(name)}", problem, "add capacity, or state an unserved_price")
