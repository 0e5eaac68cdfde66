"""A study of plant mixes, checked once and ready to run."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from pathlib import PurePath

import numpy as np

from heatmarket.base.errors import Fault, InputError, quote
from heatmarket.base.tolerances import RESOLUTION
from heatmarket.base.validation import placed, unknown_names, within
from heatmarket.clearing.results.outcome import SeriesByName
from heatmarket.economics.bids import as_series, cop_of
from heatmarket.economics.producer import producer_faults
from heatmarket.studies.series import time_of
from heatmarket.studies.settings import StudySettings
from heatmarket.studies.timeline import Timeline
from heatmarket.tools.risk.mixes.inputs import PHYSICAL_FIELDS, PRICE_FIELDS, MixSettings, PlantType
from heatmarket.tools.risk.mixes.merit_order import HeatSystem, PriceLevel


@dataclass(frozen=True, eq=False)
class MixStudy:
    name: str
    settings: MixSettings
    system: HeatSystem
    notes: tuple[str, ...]


def timeline_of(settings: MixSettings) -> Timeline:
    days = {"start": date(settings.year, 1, 1), "end": date(settings.year, 12, 31)}
    clock = {"timezone": settings.timezone, "period_minutes": settings.period_minutes}
    return Timeline.of(StudySettings.model_validate(days | clock))


def series_fields(settings: MixSettings) -> Iterator[tuple[str, str, str]]:
    """The place, the field and the name, wherever a series is named."""
    if isinstance(settings.demand_mw, str):
        yield "", "demand_mw", settings.demand_mw
    for name, price in settings.prices.items():
        if price.series:
            yield f"price {quote(name)}", "series", price.series
    for plant in settings.plants:
        for field in (*PHYSICAL_FIELDS, *PRICE_FIELDS):
            stated = getattr(plant, field)
            is_price = field in PRICE_FIELDS and stated in settings.prices
            if isinstance(stated, str) and not is_price:
                yield f"plant {quote(plant.id)}", field, stated


def mix_study(
    settings: MixSettings, series: SeriesByName, source: str = "", notes: Iterable[str] = ()
) -> MixStudy:
    """Check the settings against their series, or raise an `InputError` that lists the faults."""
    timeline = timeline_of(settings)
    faults = [*_series_faults(settings, series, timeline.period_count), *_name_faults(settings)]
    faults += settings.currency_faults()
    if faults:
        raise InputError(faults, source)
    used = {name: series[name] for _, _, name in series_fields(settings)}
    demand = used[settings.demand_mw] if isinstance(settings.demand_mw, str) else settings.demand_mw
    demand_mw = np.zeros(timeline.period_count) + demand
    system = HeatSystem(settings.plants, used, demand_mw, timeline.period_hours)
    prices = system.price_table(PriceLevel(settings.prices, 0.5))
    for plant in settings.plants:
        faults += placed(f"plant {quote(plant.id)}", _plant_faults(plant, system, prices))
    if faults := faults or list(_supply_faults(settings, system, prices, timeline)):
        raise InputError(faults, source)
    name = settings.name or PurePath(source).stem or "mixes"
    return MixStudy(name, settings, system, tuple(notes))


def _series_faults(
    settings: MixSettings, series: SeriesByName, period_count: int
) -> Iterator[Fault]:
    for owner, field, name in series_fields(settings):
        place = within(owner, field)
        if name not in series:
            known = [*series, *(settings.prices if field in PRICE_FIELDS else ())]
            kind = "price or series" if field in PRICE_FIELDS else "series"
            yield from unknown_names(place, [name], known, f"{kind} of this file")
        elif not (count := np.isfinite(series[name]).sum()) == series[name].size == period_count:
            problem = f"series {quote(name)} has {count:,} values"
            yield Fault(place, problem, f"give the {period_count:,} of {settings.year}")


def _name_faults(settings: MixSettings) -> Iterator[Fault]:
    plants = [plant.id for plant in settings.plants]
    yield from unknown_names("closure_probability", settings.closure_probability, plants, "plant")
    for kind, table in (("mix", settings.mixes), ("add-on", settings.add_ons)):
        for name, capacities in table.items():
            yield from unknown_names(f"{kind} {quote(name)}", capacities, plants, "plant")
    for each in settings.connections:
        yield from unknown_names(f"connection {quote(each.id)}", each.plants, plants, "plant")
    for number, sweep in enumerate(settings.sweeps, start=1):
        yield from unknown_names(f"sweeps[{number}].price", [sweep.price], settings.prices, "price")
    for kind, names in (
        ("plants and connections", [*plants, *(each.id for each in settings.connections)]),
        ("mixes", [name for name, _ in settings.all_mixes()]),
    ):
        for name, count in Counter(names).items():
            if count > 1:
                yield Fault(kind, f"{count} have the id {quote(name)}", "rename all but one")
    in_use = {getattr(plant, field) for plant in settings.plants for field in PRICE_FIELDS}
    for name in settings.prices:
        if name not in in_use:
            remedy = "name it in a plant, or remove it"
            yield Fault(f"price {quote(name)}", "would have no effect", remedy)


def _plant_faults(plant: PlantType, system: HeatSystem, prices: SeriesByName) -> Iterator[Fault]:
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
    settings: MixSettings, system: HeatSystem, prices: SeriesByName, timeline: Timeline
) -> Iterator[Fault]:
    demand_mw = system.demand_mw
    if demand_mw.min() < 0 or not demand_mw.any():
        problem = f"runs from {quote(float(demand_mw.min()))} to {quote(float(demand_mw.max()))}"
        yield Fault("demand_mw", problem, "give some demand, and none below 0")
        return
    heat_per_mw, at_risk = system.heat_per_mw(prices), settings.sources_at_risk
    for name, mix in settings.all_mixes() if settings.unserved_price is None else ():
        sure_mw = np.array(
            [0.0 if p.id in at_risk else mix.get(p.id, 0.0) for p in settings.plants]
        )
        lack_mw = demand_mw - sure_mw @ heat_per_mw
        if lack_mw.max() > RESOLUTION:
            problem = f"lacks {lack_mw.max():,.4g} MW at {time_of(timeline, lack_mw.argmax())}"
            if closed := [quote(plant) for plant in mix if plant in at_risk]:
                problem += f" without {' and '.join(closed)}, which may close"
            yield Fault(f"mix {quote(name)}", problem, "add capacity, or state an unserved_price")
