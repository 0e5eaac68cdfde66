"""The built-in costs and prices of a tool's file are euros. Another currency converts them."""

from collections.abc import Container, Iterator
from typing import Any, Self

import numpy as np
from pydantic import BaseModel

from heatmarket.base.currency import EURO, Currency, CurrencyPerEur, rate_doubts, rate_faults
from heatmarket.base.errors import Fault, quote
from heatmarket.base.fields import IS_MONEY, Model
from heatmarket.base.validation import ModelT


class CurrencySettings(Model):
    """Settings whose money is all in one currency."""

    currency: Currency = EURO
    currency_per_eur: CurrencyPerEur | None = None

    @property
    def per_eur(self) -> float | None:
        """What 1 EUR is in this currency, if that is known."""
        return 1.0 if self.currency == EURO else self.currency_per_eur

    def idle_fields(self) -> Container[str]:
        """The paths of tables and fields that have no effect here, and so need not be stated."""
        return ()

    def currency_faults(self) -> Iterator[Fault]:
        """With no rate to convert it, each default in euros has to be replaced."""
        yield from rate_faults(self.currency, self.currency_per_eur)
        for path in self.defaults_in_use() if self.per_eur is None else ():
            problem = f"is missing, and its default is in EUR, not in {self.currency}"
            yield Fault(path, problem, f"state it in {self.currency}, or state currency_per_eur")

    def with_defaults_converted(self) -> Self:
        """Call it once, since the converted fields still count as not stated."""
        return _converted(self, self.currency_per_eur) if self.currency_per_eur else self

    def rate_notes(self) -> list[str]:
        doubts = list(rate_doubts(self.currency, self.currency_per_eur))
        if self.currency_per_eur is None or not any(self.defaults_in_use()):
            return doubts
        rate = f"{self.currency_per_eur:,.12g} {self.currency} per EUR"
        return [*doubts, f"The costs and prices that are not stated are converted at {rate}."]

    def market_faults(self, currency: str, per_eur: float | None) -> Iterator[Fault]:
        """What these settings state that the market they are about states otherwise."""
        for name, markets in (("currency", currency), ("currency_per_eur", per_eur)):
            own = getattr(self, name)
            if name in self.model_fields_set and None not in (own, markets) and own != markets:
                remedy = f"remove it, and give all money in {currency}"
                yield Fault(name, f"is {quote(own)}, but the market's is {quote(markets)}", remedy)

    def in_market(self, currency: str, per_eur: float | None) -> Self:
        """With a market's currency, and its rate if it has one."""
        rate = per_eur or self.currency_per_eur
        return with_values(self, {"currency": currency, "currency_per_eur": rate})

    def defaults_in_use(self) -> Iterator[str]:
        """The path of each field for which a figure in euros stands in."""
        return _default_paths(self, "", self.idle_fields())


def _euro_defaults(table: BaseModel) -> list[str]:
    """The names of its money fields that are not stated, and not 0."""
    return [
        name
        for name, field in type(table).model_fields.items()
        if IS_MONEY in field.metadata and name not in table.model_fields_set and field.default
    ]


def _default_paths(table: BaseModel, prefix: str, idle: Container[str]) -> Iterator[str]:
    defaults = _euro_defaults(table)
    for name, value in table:
        if (path := prefix + name) in idle:
            continue
        if name in defaults:
            yield path
        elif isinstance(value, BaseModel):
            yield from _default_paths(value, f"{path}.", idle)
        elif _is_list_of_tables(value):
            for number, item in enumerate(value, start=1):
                yield from _default_paths(item, f"{path}[{number}].", idle)


def _converted(table: ModelT, rate: float) -> ModelT:
    changes = {name: _times(getattr(table, name), rate) for name in _euro_defaults(table)}
    for name, value in table:
        if isinstance(value, BaseModel):
            changes[name] = _converted(value, rate)
        elif _is_list_of_tables(value):
            changes[name] = tuple(_converted(item, rate) for item in value)
    return with_values(table, changes)


def _times(euros: Any, rate: float) -> Any:
    """Reports show a single figure, so it loses the noise in its last digit."""
    return euros * rate if isinstance(euros, np.ndarray) else float(f"{euros * rate:.14g}")


def _is_list_of_tables(value: object) -> bool:
    return isinstance(value, tuple) and all(isinstance(item, BaseModel) for item in value)


def with_values(table: ModelT, changes: dict[str, Any]) -> ModelT:
    """Unlike model_copy(update=...), this keeps the record of which fields the file stated."""
    copy = table.model_copy()
    vars(copy).update(changes)
    return copy
