"""Reading a risk file: plant mixes with their series, or a market's study with its other years."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from heatmarket.base.errors import Fault, InputError, form_fault, quote, suggestion
from heatmarket.base.validation import validate, within
from heatmarket.files.documents import read_document
from heatmarket.files.kinds import RISK, refuse_other_kinds
from heatmarket.studies.reader import anchored, beside, read_series, read_study, unit_of
from heatmarket.studies.study import Study
from heatmarket.tools.risk.market.inputs import MarketRiskSettings, MarketStudy, Year, market_study
from heatmarket.tools.risk.mixes.study import (
    MixStudy,
    mix_study,
    parse_mix_settings,
    series_fields,
    timeline_of,
)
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
    specs = {name: anchored(spec, path.parent) for name, spec in document.pop("series", {}).items()}
    settings = parse_mix_settings(document, str(path))
    units: dict[str, list[str]] = defaultdict(list)
    for _, field, name in series_fields(settings):
        if unit_of(field) not in units[name]:
            units[name].append(unit_of(field))
    series, notes = read_series(specs, units, timeline_of(settings), str(path))
    return mix_study(settings, series, str(path), notes)


def _read_market(document: dict[str, Any], path: Path) -> MarketStudy:
    faults: list[Fault] = []
    if (settings := validate(MarketRiskSettings, document, "", faults)) is None:
        raise InputError(faults, str(path))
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
    unknown = [
        Fault(place, f"{quote(name)} is not a series in use in the study", suggestion(name, in_use))
        for name in year.series
        if name not in in_use
    ]
    faults += unknown
    if unknown or not year.series:
        return study
    specs = {name: anchored(spec, folder) for name, spec in year.series.items()}
    try:
        return read_study(study.inputs.source, {"series": specs})
    except InputError as error:
        faults += [Fault(within(place, f.place), f.problem, f.remedy) for f in error.faults]
        return study
