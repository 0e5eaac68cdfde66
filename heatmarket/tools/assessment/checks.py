"""An assessment's settings, checked before any series is read."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from pydantic import BaseModel

from heatmarket.base.errors import Fault, InputError, form_fault, quote, suggestion
from heatmarket.base.validation import UNKNOWN_FIELD, validate
from heatmarket.economics.terms import finance_faults
from heatmarket.tools.assessment.inputs import (
    CALENDAR_FIELDS,
    FORMAT_VERSION,
    SOURCES,
    AssessmentSettings,
    NetworkTerms,
    SourceTerms,
    StreamTerms,
    TransformerTerms,
)
from heatmarket.tools.assessment.sources.pipe import HEAT_LOSS_FIELDS, PUMPING_FIELDS

_TABLES: list[tuple[str, type[BaseModel]]] = [
    ("", AssessmentSettings),
    *(
        (name, table)
        for name, field in AssessmentSettings.model_fields.items()
        if isinstance(table := field.annotation, type) and issubclass(table, BaseModel)
    ),
    *(("source", source) for source in SOURCES.values()),
]


@dataclass(frozen=True)
class Request:
    """What a user asks about."""

    settings: AssessmentSettings
    source: SourceTerms
    origin: str
    """The file that states it, for errors."""

    def in_market(self, currency: str, per_eur: float | None) -> "Request":
        """With all money in the currency of its study."""
        if faults := list(self.settings.market_faults(currency, per_eur)):
            raise InputError(faults, self.origin)
        return replace(self, settings=self.settings.in_market(currency, per_eur))._converted()

    def _converted(self) -> "Request":
        faults = list(self.settings.currency_faults())
        if self.settings.costs.heat_pump_by_size and self.settings.per_eur is None:
            problem = f"takes costs in EUR, not in {self.settings.currency}"
            remedy = "state currency_per_eur, or heat_pump_eur_per_kw in its place"
            faults.append(Fault("costs.heat_pump_by_size", problem, remedy))
        if faults:
            raise InputError(faults, self.origin)
        return replace(self, settings=self.settings.with_defaults_converted())


def parse_request(document: Any, origin: str = "", *, has_prices: bool = False) -> Request:
    """Check an assessment's fields.

    With `has_prices`, the caller brings the calendar, and the prices unless it states its own.
    A request that names a study still needs `in_market`.
    """
    if fault := form_fault(document, FORMAT_VERSION, "an assessment is a table with a source"):
        raise InputError([fault], origin)
    if "zones" in document:
        fault = Fault("", "is a market, not an assessment", "name it as [market] study in one")
        raise InputError([fault], origin)
    faults: list[Fault] = []
    settings = validate(AssessmentSettings, document, "", faults)
    source = _source(document["source"], faults) if "source" in document else None
    if settings is not None:
        faults += _network_faults(settings.network)
        faults += _equipment_faults(settings)
        faults += finance_faults(settings, settings.costs.lifetime_years)
        faults += _market_faults(settings) if not has_prices else _published_faults(settings)
    if settings is not None and source is not None:
        faults += _joint_faults(settings, source)
    if settings is None or source is None or faults:
        raise InputError([_with_right_table(fault) for fault in faults], origin)
    request = Request(settings, source, origin)
    return request if settings.market.study else request._converted()


def _with_right_table(fault: Fault) -> Fault:
    """In TOML, a line that is added at the end of the file falls into its last table."""
    if fault.problem != UNKNOWN_FIELD:
        return fault
    table, _, name = fault.place.rpartition(".")
    homes = (home for home, model in _TABLES if name in model.model_fields)
    if (home := next(homes, table)) == table:
        return fault
    where = f"under [{home}]" if home else "to the top of the file, above the first [table]"
    return replace(fault, remedy=f"move it {where}")


def _source(stated: Any, faults: list[Fault]) -> SourceTerms | None:
    if not isinstance(stated, Mapping):
        faults.append(Fault("source", f"is {quote(stated)}", "give a table with a type"))
        return None
    if not isinstance(kind := stated.get("type"), str) or kind not in SOURCES:
        problem = "is missing" if kind is None else f"is {quote(kind)}"
        faults.append(Fault("source.type", problem, suggestion(kind, SOURCES)))
        return None
    found: list[Fault] = []
    source = validate(SOURCES[kind], stated, "", found)
    faults += [replace(fault, place=f"source.{fault.place}") for fault in found]
    return source


def _network_faults(network: NetworkTerms) -> Iterator[Fault]:
    remedy = "give supply_c and return_c, or a curve, or a regime"
    measured = {"supply_c": network.supply_c, "return_c": network.return_c}
    ways = [name for name, stated in measured.items() if stated is not None][:1]
    if ways:
        yield from (
            Fault(f"network.{n}", "is missing", remedy) for n, s in measured.items() if s is None
        )
    ways += ["curve"] * (network.curve is not None)
    ways += ["regime"] * ("regime" in network.model_fields_set)
    if len(ways) > 1:
        yield Fault(f"network.{ways[1]}", f"stands beside {ways[0]}", remedy)
    if network.curve == ():
        yield Fault("network.curve", "is empty", "give points of outdoor_c, supply_c and return_c")
    seen = set()
    for number, point in enumerate(network.curve or (), start=1):
        place = f"network.curve[{number}]"
        if point.return_c >= point.supply_c:
            problem = f"is {point.return_c:g}, not below the supply_c of {point.supply_c:g}"
            yield Fault(f"{place}.return_c", problem, "swap or mend them")
        if point.outdoor_c in seen:
            yield Fault(f"{place}.outdoor_c", f"{point.outdoor_c:g} comes twice", "remove one")
        seen.add(point.outdoor_c)


def _market_faults(settings: AssessmentSettings) -> Iterator[Fault]:
    market, remedy = settings.market, "give a study and its zone, or a price"
    if market.study is None and market.price is None:
        yield Fault("market", "has neither study nor price", remedy)
    elif market.study is None:
        if market.zone is not None:
            yield Fault("market.zone", "stands beside price", remedy)
        for name in ("start", "end"):
            if getattr(settings, name) is None:
                yield Fault(name, "is missing", "at a given price, state the first and last day")
    else:
        for name in ("price", "demand_mw"):
            if getattr(market, name) is not None:
                yield Fault(f"market.{name}", "stands beside study", remedy)
        for name in CALENDAR_FIELDS:
            if name in settings.model_fields_set:
                yield Fault(name, "is set by the market's study", "remove it, or change it there")


def _published_faults(settings: AssessmentSettings) -> Iterator[Fault]:
    if "series" in settings.model_fields_set:
        yield Fault("series", "names files, which are not read here", "list the values in place")
    if settings.market.study is not None:
        yield Fault("market.study", "has no place beside published prices", "remove it")
    for name in ("timezone", "period_minutes"):
        if name in settings.model_fields_set:
            yield Fault(name, "is set by the market", "remove it")


def _joint_faults(settings: AssessmentSettings, source: SourceTerms) -> Iterator[Fault]:
    design, is_stream = settings.design, isinstance(source, StreamTerms)
    if settings.outdoor_c is None and (not is_stream or settings.network.supply_c is None):
        user = "the network's curve" if is_stream else f"a {source.type}"
        yield Fault("outdoor_c", "is missing", f"{user} needs the outdoor temperature")
    if isinstance(source, TransformerTerms) and source.bottom_oil_rise_k > source.top_oil_rise_k:
        problem = f"is {source.bottom_oil_rise_k:g}, above the top_oil_rise_k"
        yield Fault("source.bottom_oil_rise_k", problem, "swap or mend them")
    if settings.network.accepts_preheating and any(design.store_m3 or ()):
        problem = "stands beside accepts_preheating, but a store takes heat at the supply's level"
        yield Fault("design.store_m3", problem, "remove one of them")
    if "store" in settings.model_fields_set and design.store_m3 is None:
        yield Fault("store", "would have no effect", "list the volumes to try as design.store_m3")


def _equipment_faults(settings: AssessmentSettings) -> Iterator[Fault]:
    design, costs, pipe = settings.design, settings.costs, settings.pipe
    for_a_pump = {
        "design.heat_pump_max_kw": design.heat_pump_max_kw is not None,
        "design.cop": design.cop is not None,
        "costs.heat_pump_by_size": costs.heat_pump_by_size,
    }
    for place, is_stated in for_a_pump.items():
        if is_stated and design.heat_pump is False:
            yield Fault(place, "stands beside heat_pump = false", "remove one")
    if costs.heat_pump_by_size and "heat_pump_eur_per_kw" in costs.model_fields_set:
        yield Fault("costs.heat_pump_by_size", "stands beside heat_pump_eur_per_kw", "remove one")
    for switch, names in (("heat_loss", HEAT_LOSS_FIELDS), ("pumping", PUMPING_FIELDS)):
        for name in names:
            if name in pipe.model_fields_set and switch not in pipe.model_fields_set:
                yield Fault(f"pipe.{name}", "would have no effect", f"add {switch} = true")
