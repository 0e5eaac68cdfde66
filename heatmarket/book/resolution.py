"""Prices and quantities that differ by less than the market's resolution are equal.

A formula gives 1257.6150000000002 beside 1257.615, and single precision turns 12.3 into
12.30000019. Engine and audit both work on `at_resolution(book)`, in which such numbers are the
same. Plain rounding would not do: it can part two neighbours, and it turns three thirds into a
shortage.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cache
from itertools import chain
from typing import Any, Literal, TypeVar
from weakref import WeakValueDictionary

import numpy as np

from heatmarket.book.book import Book
from heatmarket.book.fields import NEGLIGIBLE, RESOLUTION, Model, Series, values_of

ModelT = TypeVar("ModelT", bound=Model)
_Kind = Literal["price", "quantity", "parts"]
_Replacements = Mapping[_Kind, Mapping[float, float]]

_ROUND_DECIMALS = 3
_LARGEST_SINGLE = 8192.0
"""Below this, single precision tells all round numbers apart, so each can be read back."""
_WIDEST_CLUSTER = 10 * RESOLUTION
_PRICES = {"price", "price_floor", "price_cap", "tariff", "discharge_cost", "end_value"}
_PRICES |= {"shortfall_price"}
_QUANTITY_ENDINGS = ("_mw", "_mwh", "_mw_per_h")
_PARTS = {"zones", "pipes", "orders", "steps", "net_export", "inertia"}

_RESOLVED: WeakValueDictionary[int, Book] = WeakValueDictionary()


def at_resolution(book: Book) -> Book:
    """The book with each cluster of nearly equal prices, or quantities, made one number."""
    if id(book) in _RESOLVED:
        return book
    stated: dict[_Kind, list[Series]] = {"price": [], "quantity": []}
    _collect([book], stated)
    replacements = {kind: _replacements(series) for kind, series in stated.items()}
    if any(replacements.values()):
        book = _replaced(book, replacements)
    _RESOLVED[id(book)] = book
    return book


def _replacements(series: list[Series]) -> dict[float, float]:
    """What each number that changes becomes: a round number near its cluster, or its lowest."""
    numbers = np.fromiter(chain.from_iterable(map(values_of, series)), np.float64)
    numbers = np.sort(numbers[numbers != numbers.round(_ROUND_DECIMALS)])
    if not numbers.size:
        return {}
    numbers = numbers[np.concatenate([[True], numbers[1:] != numbers[:-1]])]
    opens_cluster = np.concatenate([[True], numbers[1:] - numbers[:-1] > NEGLIGIBLE])
    rounded = numbers.round(_ROUND_DECIMALS)
    is_single = np.abs(numbers - rounded.astype(np.float32)) <= 1e-13 * np.abs(numbers)
    is_single &= np.abs(numbers) < _LARGEST_SINGLE
    is_nearly_round = is_single | (np.abs(numbers - rounded) <= NEGLIGIBLE)
    if opens_cluster.all() and not is_nearly_round.any():
        return {}
    cluster, chosen = opens_cluster.cumsum() - 1, numbers[opens_cluster]
    chosen[cluster[is_nearly_round]] = rounded[is_nearly_round]
    new = chosen[cluster]
    # A long row of near neighbours is no noise, and must not drag its far end along.
    is_far = numbers - numbers[opens_cluster][cluster] > _WIDEST_CLUSTER
    is_wide = np.bincount(cluster, is_far)[cluster] > 0
    new = np.where(is_wide, numbers.round(round(-np.log10(RESOLUTION))), new) + 0.0
    changes = new != numbers
    return dict(zip(numbers[changes].tolist(), new[changes].tolist(), strict=True))


@cache
def _fields_of(model: type[Model]) -> list[tuple[str, _Kind]]:
    kinds: dict[str, _Kind] = {}
    for name in model.model_fields:
        if name in _PRICES:
            kinds[name] = "price"
        elif name.endswith(_QUANTITY_ENDINGS):
            kinds[name] = "quantity"
        elif name in _PARTS:
            kinds[name] = "parts"
    return list(kinds.items())


def _collect(items: Sequence[Model], stated: dict[_Kind, list[Series]]) -> None:
    """Field by field over all items of a type, which is several times faster than item by item."""
    by_type = defaultdict(list)
    for item in items:
        by_type[type(item)].append(vars(item))
    for model, records in by_type.items():
        for name, kind in _fields_of(model):
            values = [value for record in records if (value := record[name])]
            if kind != "parts":
                stated[kind] += values
            elif values:
                parts = [*chain.from_iterable(values)] if isinstance(values[0], tuple) else values
                _collect(parts, stated)


def _replaced(item: ModelT, replacements: _Replacements) -> ModelT:
    changes: dict[str, Any] = {}
    for name, kind in _fields_of(type(item)):
        if not (value := getattr(item, name)):
            continue
        old: tuple[Any, ...] = value if isinstance(value, tuple) else (value,)
        if kind == "parts":
            new = tuple(_replaced(part, replacements) for part in old)
        else:
            new = tuple(map(replacements[kind].get, old, old)) if replacements[kind] else old
        if new != old:
            changes[name] = new if isinstance(value, tuple) else new[0]
    return item.model_copy(update=changes) if changes else item
