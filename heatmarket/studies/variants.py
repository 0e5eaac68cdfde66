"""Another study from one that is already read."""

from collections.abc import Mapping

from numpy.typing import ArrayLike

from heatmarket.base.errors import Fault, InputError
from heatmarket.studies.changes import Document, changed
from heatmarket.studies.parse import parse_study
from heatmarket.studies.study import Study


def variant_of(
    study: Study, changes: Document | None = None, series: Mapping[str, ArrayLike] | None = None
) -> Study:
    """A study with a scenario's changes, or with some series replaced, checked anew.

    `variant_of(study, {"producers": [{"id": "gas", "fuel_price": 45}]})`
    `variant_of(study, series={"power": study.inputs.series["power"] * 1.2})`
    """
    inputs = study.inputs
    document = changed(inputs.document, changes or {}, inputs.source)
    for name in ("start", "timezone", "period_minutes", "currency", "currency_per_eur"):
        if inputs.series and document.get(name) != inputs.document.get(name):
            problem = "cannot change once the series are read"
            raise InputError([Fault(name, problem, "change it in the file")], inputs.source)
    return parse_study(document, {**inputs.series, **(series or {})}, inputs.source, inputs.notes)
