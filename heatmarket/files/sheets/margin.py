"""The columns left of an hours-down sheet's orders, such as a number, a date, "from" and "to"."""

from collections.abc import Sequence
from dataclasses import dataclass

from heatmarket.files.sheets.names import (
    field_in_unit,
    is_period,
    is_remark,
    names_in,
    period_number,
    role_of,
)
from heatmarket.files.tables.dates import parse_stamp
from heatmarket.files.tables.grid import Cell, Row, cell_at, text_of, trimmed
from heatmarket.files.tables.words import meaning_of

FIELDS_OF_EVERY_ORDER = frozenset({"side", "price", "zone", "type"})
_WIDEST = 8


@dataclass(frozen=True)
class SheetMargin:
    """It is `width` columns wide. The other numbers are columns, and None where it has none."""

    width: int
    period: int
    end: int | None
    day: int | None

    def narrowed(self, row: Row, is_a_head: bool) -> Row:
        """The row with one cell in its margin, next to the orders: its label, or its period."""
        if len(row) <= self.width:
            return row
        filled = [cell for cell in row[: self.width] if cell != ""]
        label = row[self.period]
        if is_a_head:
            label = next((cell for cell in filled if _field_of(cell)), label)
            # A unit beside the label must not get lost.
            if others := [cell for cell in filled if cell != label and not _heads_a_margin(cell)]:
                label = " ".join(map(text_of, [label, *others])).strip()
        elif self.end is not None and "" not in (label, row[self.end]):
            label = f"{text_of(label)} - {text_of(row[self.end])}"
        if label == "" and filled:
            if is_a_head and all(map(role_of, filled)):
                return row  # A title, such as "Date" with its value.
            label = filled[-1]
        return trimmed([*[""] * (self.width - 1), label, *row[self.width :]])


def margin_of(heads: Sequence[Row], first: Row) -> SheetMargin | None:
    """Of the rows above the periods, and the first period's. None if one column holds all."""
    starts = [start for row in heads if (start := _start_of_values(row))]
    width = min(starts, default=0)
    used = [at for at in range(width) if any(cell_at(row, at) != "" for row in (*heads, first))]
    if not 0 < width <= _WIDEST or len(used) < 2:
        return None
    filled = [at for at in used if cell_at(first, at) != ""]
    uses = {at: _use_of([cell_at(row, at) for row in heads], first[at]) for at in filled}
    periods = [at for at, use in uses.items() if use == "period"]
    if "" in uses.values() or not periods:
        return None
    # A time of day leaves no doubt whether the hours count from 0 or from 1.
    period = min(periods, key=lambda at: period_number(first[at]) is not None)
    column_for = {use: at for at, use in uses.items()}
    return SheetMargin(width, period, column_for.get("end"), column_for.get("day"))


def _heads_a_margin(cell: Cell) -> bool:
    return bool(role_of(cell)) or _heads_what_is_unread(cell)


def _heads_what_is_unread(cell: Cell) -> bool:
    return meaning_of(cell, "columns") == "number" or is_remark(text_of(cell))


def _field_of(cell: Cell) -> str:
    """ "No." heads the running numbers here, and names no order."""
    return "" if _heads_a_margin(cell) else names_in([cell], "orders").get(0, "")


def _start_of_values(row: Row) -> int | None:
    """Of a row such as that of the sides. A merged label may be repeated."""
    filled = [(at, cell) for at, cell in enumerate(row[: _WIDEST + 1]) if cell != ""]
    if not filled or _field_of(label := filled[0][1]) not in FIELDS_OF_EVERY_ORDER:
        return None
    return next(
        (at for at, cell in filled if cell != label and not field_in_unit(text_of(cell))), None
    )


def _use_of(heads: list[Cell], first: Cell) -> str:
    """ "period", "end", "day" or "unread". A column that is none of these gives ""."""
    roles = {role_of(cell) for cell in heads}
    if any(map(_heads_what_is_unread, heads)):
        return "unread"
    if "end" in roles:
        return "end"
    if period_number(first) is None and (stamp := parse_stamp(first)):
        is_midnight = not (stamp[1] and stamp[1].seconds)
        return "day" if "period" not in roles and is_midnight else "period"
    if "day" in roles and isinstance(first, str) and first.rstrip(".").isalpha():
        return "unread"  # The day of the week.
    return "period" if is_period(first) and ("period" in roles or not roles - {""}) else ""
