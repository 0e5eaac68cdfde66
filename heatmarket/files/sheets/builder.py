"""An item that is gathered from several rows."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

from heatmarket.base.errors import quote
from heatmarket.book.orders import ORDER_TYPES
from heatmarket.files.sheets.columns import Column
from heatmarket.files.tables.numbers import CellError

ALL_PERIODS = -1
STEP_FIELDS = ("price", "quantity_mw")


@dataclass
class ItemBuilder:
    """Each field's values by period. A part is a step's number or an asset's name, else ""."""

    first_row: int
    values: dict[tuple[str, str], dict[int, Any]] = field(default_factory=dict)
    rows_seen: set[tuple[object, ...]] = field(default_factory=set)

    def claim(self, key: tuple[object, ...], periods: Sequence[int] | None) -> int:
        """The first of these periods that no earlier row with this key has taken."""
        for period in periods or [ALL_PERIODS]:
            if (*key, period) not in self.rows_seen:
                self.rows_seen.add((*key, period))
                return period
        raise CellError(
            "repeats the id and period of an earlier row" if periods else "repeats an earlier id",
            "remove it, or tell the rows apart by id, period or step",
        )

    def put(self, column: Column, part: str, period: int, value: Any) -> None:
        at = period if column.series_in else ALL_PERIODS
        earlier = self.values.setdefault((column.name, part), {}).setdefault(at, value)
        if earlier != value:
            problem = f"is {quote(value)}, but {quote(earlier)} earlier for the same id"
            raise CellError(problem, "give one value")

    def build(self, columns: dict[str, Column], period_count: int, first: int) -> dict[str, Any]:
        """`first` is the number by which the table calls its first period."""
        order_type = self.values.get(("type", ""), {}).get(ALL_PERIODS, "")
        item: dict[str, Any] = {}
        parts: dict[str, dict[str, Any]] = {}
        for (name, part), by_period in self.values.items():
            column = columns[name]
            # An unknown type is reported when the order is checked, not here as a wrong series.
            is_series = order_type in column.series_in or order_type not in ORDER_TYPES
            value = _joined(name, by_period, period_count, first, is_series)
            if part:
                parts.setdefault(part, {})[column.path[-1]] = value
            elif len(column.path) > 1:
                item.setdefault(column.path[0], {})[column.path[1]] = value
            else:
                item[name] = value
        if parts and "type" not in columns:
            item["assets"] = list(parts.values())
        elif list(parts) == ["1"] and not item.keys() & parts["1"].keys():
            item |= parts["1"]  # Orders of every type may call their one step the first.
        elif parts:
            item["steps"] = list(parts.values())
        return item


def _joined(name: str, by_period: dict[int, Any], count: int, first: int, is_series: bool) -> Any:
    """One value if no period is named, else a list. A row with no period serves the others."""
    if by_period.keys() == {ALL_PERIODS}:
        return by_period[ALL_PERIODS]
    values = [by_period.get(period, by_period.get(ALL_PERIODS)) for period in range(count)]
    stated = set(by_period.values())
    # A block has one price, so one of its rows is enough to state it.
    is_constant = not is_series and name != "quantity_mw"
    if None in values and not is_constant:
        absent = ", ".join(list(_spans(values, first))[:5])
        remedy = "add the values, or a row with no period for all that are not listed"
        raise CellError(f"{name} has no value in period {absent}", remedy)
    if len(stated) > 1 and (not is_series or any(isinstance(value, str) for value in stated)):
        raise CellError(f"{name} differs between periods", "give one value for this one")
    return values if is_series and not isinstance(values[0], str) else stated.pop()


def _spans(values: list[Any], first: int) -> Iterator[str]:
    for is_absent, group in groupby(enumerate(values, first), lambda pair: pair[1] is None):
        if is_absent:
            numbers = [number for number, _ in group]
            yield f"{numbers[0]}-{numbers[-1]}" if len(numbers) > 1 else str(numbers[0])
