"""Reading an assessment: its file, its series, and the study that it enters."""

from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path

from heatmarket.files.documents import read_document
from heatmarket.files.kinds import ASSESSMENT, refuse_other_kinds
from heatmarket.studies.changes import Document, changed
from heatmarket.studies.reader import anchored, beside, read_series, read_study
from heatmarket.tools.assessment.case import (
    SERIES_KINDS,
    Case,
    make_case,
    stated_series,
    timeline_of,
)
from heatmarket.tools.assessment.checks import parse_request


def read_assessment(path: str | Path, changes: Document | None = None) -> Case:
    """Read and check an assessment, with `changes` laid over it. Paths count from its folder."""
    origin, folder, document = str(path), Path(path).parent, read_document(path)
    refuse_other_kinds(document, ASSESSMENT, origin)
    if changes and isinstance(document, Mapping):
        document = changed(document, changes, origin)
    request = parse_request(document, origin)
    named = request.settings.market.study
    study = read_study(beside(folder, named)) if named else None
    timeline = timeline_of(request, study)
    units: dict[str, list[str]] = defaultdict(list)
    for field, stated in stated_series(request).items():
        if isinstance(stated, str) and SERIES_KINDS[field].unit not in units[stated]:
            units[stated].append(SERIES_KINDS[field].unit)
    specs = {name: anchored(spec, folder) for name, spec in document.get("series", {}).items()}
    series, notes = read_series(specs, units, timeline, origin)
    return make_case(request, timeline, series, study, [*(study.notes if study else ()), *notes])
