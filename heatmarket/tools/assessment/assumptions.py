"""Each input that an assessment used, and whether its user stated it."""

from collections.abc import Container, Iterator
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel

from heatmarket.base.errors import quote
from heatmarket.tools.assessment.checks import Request
from heatmarket.tools.assessment.inputs import CALENDAR_FIELDS, SERIES_RANGES

_NO_INPUTS = (
    *CALENDAR_FIELDS,
    *("format_version", "name", "description", "diagram_hour", "series", "source", "type"),
    *("show_full_output_cost", "skip_impossible_periods", "currency", "currency_per_eur"),
)


@dataclass(frozen=True)
class Assumption:
    field: str
    """As a file would state it."""
    value: Any
    meaning: str
    assumed: bool


def inputs_of(request: Request) -> list[Assumption]:
    settings = request.settings
    tables: dict[str, BaseModel] = {"": settings, "source.": request.source}
    tables |= {f"{n}.": getattr(settings, n) for n in ("market", "network", "design", "costs")}
    left_out = [*_NO_INPUTS, *settings.idle_fields()]
    if "store" not in left_out:
        tables["store."] = settings.store
    if settings.network.curve is not None or settings.network.supply_c is not None:
        left_out.append("regime")
    return [each for prefix, table in tables.items() for each in _inputs(table, prefix, left_out)]


def _inputs(table: BaseModel, prefix: str, left_out: Container[str]) -> Iterator[Assumption]:
    for name, field in type(table).model_fields.items():
        value = getattr(table, name)
        is_left_out = name in left_out or prefix + name in left_out
        if value is not None and not is_left_out and not isinstance(value, BaseModel):
            is_assumed = name not in table.model_fields_set
            if prefix + name in SERIES_RANGES and isinstance(value, str):
                value = f"series {quote(value)}"
            yield Assumption(prefix + name, _plain(value), field.description or "", is_assumed)


def _plain(value: Any) -> Any:
    if isinstance(value, list):
        return f"{len(value):,} values"
    if isinstance(value, tuple):
        return [dict(each) if isinstance(each, BaseModel) else each for each in value]
    return value
