"""Reading a risk file: plant mixes with their series, or a market's study with its other years."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from heatmarket.base.errors import Fault, InputError, form_fault, quote
from heatmarket.base.validation import placed, unknown_names
from heatmarket.files.documents import read_document
from heatmarket.files.kinds import RISK, refuse_other_kinds
from heatmarket.studies.reader import all_anchored, beside, read_named_series, read_study, unit_of
from heatmarket.studies.study import Study
from heatmarket.tools.risk.market.inputs import MarketRiskSettings, MarketStudy, Year, market_study
from heatmarket.tools.risk.mixes.inputs import MixSettings
from heatmarket.tools.risk.mixes.study import MixStudy, mix_study, series_fields, timeline_of
from heatmarket.tools.risk.uncertainty import FORMAT_VERSION

_FORMS = 'state mixes of plants, or name a market with study = "FILE"'


def read_risk(path: str | Path, changes: Mapping[str, Any] | None = None) -> MixStudy | MarketStudy:
    """Read and check a risk file, with `changes` in place of its own top-level fields."""
    path = Path(path)
    data = read_document(path)
    refuse_other_kinds(data, RISK, str(path))
    if fault := form_fault(data, FORMAT_VERSION, _FORMS):
        raise InputError([fault], str(path))
    if data.keys().isdisjoint({"study", "mixes", "plants"}):
        raise InputError([Fault("", "is not a risk file", f"in one, {_FORMS}")], str(path))
    document = {**data, **(changes or {})}
    return _read_market(document, path) if "study" in document else _read_mixes(document, path)


def _read_mixes(document: dict[str, Any], path: Path) -> MixStudy:
    specs = all_anchored(document.pop("series", {}), path.parent)
    settings = MixSettings.parse(document, str(path))
    uses = ((name, unit_of(field)) for _, field, name in series_fields(settings))
    series, notes = read_named_series(
        specs,
        uses,
        timeline_of(settings),
        str(path),
        currency=settings.currency,
        currency_per_eur=settings.currency_per_eur,
    )
    return mix_study(settings, series, str(path), notes)


def _read_market(document: dict[str, Any], path: Path) -> MarketStudy:
    settings = MarketRiskSettings.parse(document, str(path))
    study = read_study(beside(path.parent, settings.study))
    money = study.settings.currency, study.settings.currency_per_eur
    faults = list(settings.market_faults(*money))
    settings = settings.in_market(*money)
    if faults := faults or list(settings.currency_faults()):
        raise InputError(faults, str(path))
    years = _read_years(settings, study, path) if settings.years else [study]
    return market_study(settings, study, years, str(path))


def _read_years(settings: MarketRiskSettings, study: Study, path: Path) -> Iterator[Study]:
    """One at a time, since there may be thousands."""
    faults: list[Fault] = []
    for year in settings.years:
        yield _read_year(year, study, path.parent, settings.currency_per_eur, faults)
    if faults:
        raise InputError(faults, str(path))


def _read_year(
    year: Year, study: Study, folder: Path, per_eur: float | None, faults: list[Fault]
) -> Study:
    """The study with a year's series. Where they are faulty, its own stand in."""
    place = f"year {quote(year.name)}"
    in_use = [name for name, values in study.inputs.series.items() if len(values)]
    unknown = unknown_names(place, year.series, in_use, "series in use in the study")
    faults += unknown
    if unknown or not year.series:
        return study
    rate = {"currency_per_eur": per_eur} if per_eur else {}
    try:
        return read_study(
            study.inputs.source, {"series": all_anchored(year.series, folder), **rate}
        )
    except InputError as error:
        faults += placed(place, error.faults)
        return study
