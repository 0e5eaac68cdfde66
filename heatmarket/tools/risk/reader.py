"""Reading a risk file: plant mixes with their series, or a market's study with its other years."""

from collections.abc import Iterable, Iterator, Mapping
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
    series, notes = read_named_series(specs, uses, timeline_of(settings), str(path))
    return mix_study(settings, series, str(path), notes)


def _read_market(document: dict[str, Any], path: Path) -> MarketStudy:
    settings = MarketRiskSettings.parse(document, str(path))
    study = read_study(beside(path.parent, settings.study))
    years = _read_years(settings.years, study, path) if settings.years else [study]
    return market_study(settings, study, years, str(path))


def _read_years(years: Iterable[Year], study: Study, path: Path) -> Iterator[Study]:
    """One at a time, since there may be thousands."""
    faults: list[Fault] = []
    for year in years:
        yield _read_year(year, study, path.parent, faults)
    if faults:
        raise InputError(faults, str(path))


def _read_year(year: Year, study: Study, folder: Path, faults: list[Fault]) -> Study:
    """The study with a year's series. Where they are faulty, its own stand in."""
    place = f"year {quote(year.name)}"
    in_use = [name for name, values in study.inputs.series.items() if len(values)]
    unknown = unknown_names(place, year.series, in_use, "series in use in the study")
    faults += unknown
    if unknown or not year.series:
        return study
    try:
        return read_study(study.inputs.source, {"series": all_anchored(year.series, folder)})
    except InputError as error:
        faults += placed(place, error.faults)
        return study
