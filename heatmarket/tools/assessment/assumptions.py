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
    *("show_full_output_cost", "skip_impossible_periods"),
)
_FOR_A_HEAT_PUMP = (
    "power_price",
    *("heat_pump_eur_per_kw", "heat_pump_om_per_kw_year", "heat_pump_variable_om"),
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
    has_regime = settings.network.curve is None and settings.network.supply_c is None
    tables = ["market", "network", "design", "costs"] + ["store"] * any(
        settings.design.store_m3 or ()
    )
    left_out = [*_NO_INPUTS, *(() if has_regime else ("regime",))]
    if settings.design.heat_pump is False:
        left_out += _FOR_A_HEAT_PUMP
    return [
        *_inputs(settings, "", left_out),
        *_inputs(request.source, "source.", left_out),
        *(
            each
            for name in tables
            for each in _inputs(getattr(settings, name), f"{name}.", left_out)
        ),
    ]


def _inputs(table: BaseModel, prefix: str, left_out: Container[str]) -> Iterator[Assumption]:
    for name, field in type(table).model_fields.items():
        value = getattr(table, name)
        if value is not None and name not in left_out and not isinstance(value, BaseModel):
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
