"""The columns that a table of each kind may have. They follow from the models' fields."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime
from functools import cache, cached_property
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import BaseModel

from heatmarket.book.book import BookSettings
from heatmarket.book.network import Pipe, Zone
from heatmarket.book.orders import ORDER_TYPES

Kind = Literal["zones", "pipes", "orders", "producers"]

# The first pattern that fits a field's name gives its unit. A group is a unit in the name.
# EUR stands for the stated currency.
_UNITS = (
    (r"(_mw_per_h)$", "MW/h"),
    (r"(_per_mw_year)$", "EUR/MW/year"),
    (r"(_per_mw)$", "EUR/MW"),
    (r"(_per_year)$", "EUR/year"),
    (r"(?<=_cost)(_per_h)$", "EUR/h"),
    (r"(_mw)$", "MW"),
    (r"(_mwh)$", "MWh"),
    (r"(_m)$", "m"),
    (r"(_k)$", "K"),
    (r"(_c)$", "degC"),
    (r"(_years)$", "year"),
    (r"(_hours)$", "h"),
    (r"co2_price$", "EUR/t"),
    (r"fixed_cost$|start_cost$|investment$", "EUR"),
    (r"price|tariff|_fee$|_bid$|_cost$|_value$|variable_om", "EUR/MWh"),
    (r"loss|efficiency|_share$|_rate$|acceptance|availability", "ratio"),
)


@dataclass(frozen=True)
class Column:
    """`path` leads to the field in an item. `series_in` names the types in which it is a series."""

    path: tuple[str, ...]
    holds: type
    description: str
    choices: tuple[str, ...] = ()
    series_in: frozenset[str] = frozenset()

    @cached_property
    def name(self) -> str:
        return ".".join(self.path)

    @cached_property
    def unit(self) -> str:
        fitting = (unit for pattern, unit in _UNITS if re.search(pattern, self.path[-1]))
        return next(fitting, "") if self.holds is float else ""

    @cached_property
    def stem(self) -> str:
        """The name without the unit that it ends in."""
        found = (re.search(pattern, self.name) for pattern, _ in _UNITS)
        return next((self.name[: m.start()] for m in found if m and m.lastindex), self.name)


def _models_of(kind: str) -> dict[str, type[BaseModel]]:
    if kind == "producers":
        from heatmarket.economics.producer import Producer

        return {"": Producer}
    single: dict[str, type[BaseModel]] = {"zones": Zone, "pipes": Pipe, "market": BookSettings}
    return dict(ORDER_TYPES) if kind == "orders" else {"": single[kind]}


@cache
def columns_of(kind: str) -> dict[str, Column]:
    """By name. Orders of all types share one table, so a column may serve several."""
    columns: dict[str, Column] = {}
    for order_type, model in _models_of(kind).items():
        for new in _columns_in(model, (), order_type):
            old = columns.get(new.name, new)
            choices = tuple(dict.fromkeys(old.choices + new.choices))
            series_in = old.series_in | new.series_in
            columns[new.name] = Column(old.path, old.holds, old.description, choices, series_in)
    # Only a re-plan's book has this, and its earlier plan fits no sheet either.
    columns.pop("from_period", None)
    return columns


def _columns_in(model: type[BaseModel], path: tuple[str, ...], order_type: str) -> Iterator[Column]:
    for name, field in model.model_fields.items():
        parts = list(_parts(field.annotation))
        inner = next((p for p in parts if isinstance(p, type) and issubclass(p, BaseModel)), None)
        if inner:
            if name != "steps":  # Steps use the order's own columns, told apart by `step`.
                yield from _columns_in(inner, (*path, name), order_type)
            continue
        known = (kind for kind in (float, int, bool, datetime, date) if kind in parts)
        holds = next(known, int if any(type(part) is int for part in parts) else str)
        choices = tuple(part for part in parts if isinstance(part, str))
        series_in = frozenset([order_type] if tuple in parts else [])
        yield Column(
            (*path, field.alias or name), holds, field.description or "", choices, series_in
        )


def _parts(annotation: Any) -> Iterator[Any]:
    """Every type and literal in an annotation."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    yield origin or annotation
    for argument in arguments[:1] if origin is Annotated else arguments:
        yield from _parts(argument)
