"""Numbers as they are typed into a form, by the reader of the files, and as a form shows them."""

import re
from collections.abc import Sequence
from decimal import Decimal

from heatmarket.base.errors import quote
from heatmarket.files.tables.numbers import CellError, NumberReader, is_number
from heatmarket.files.tables.reading import Reading

_AMBIGUOUS = re.compile(r"(-?[1-9][0-9]{0,2})([.,])([0-9]{3})")
_MOST_WHOLE = 1e9


def reader_of(texts: Sequence[str]) -> NumberReader:
    """For the cells of one series. No other field of the form decides what "600.000" means."""
    return NumberReader(texts, tuple, "", Reading.of("", None))


def read_number(text: str, reader: NumberReader | None = None, unit: str = "") -> float:
    """`unit` may be typed beside it. Raises `CellError`."""
    try:
        number, typed_unit = (reader or reader_of([text])).read(text)
    except CellError as error:
        raise CellError(error.problem, _remedy(text)) from None
    if typed_unit == "%" and not unit:
        return share_of(number)
    if typed_unit not in ("", unit):
        remedy = "give the figure alone, in the unit and currency that the label names"
        raise CellError(f"{quote(text)} has a unit of its own", remedy)
    # A count of periods or years must be an integer.
    return int(number) if number.is_integer() and abs(number) < _MOST_WHOLE else number


def split_series(text: str) -> list[str]:
    """A bare comma may be a decimal one, so it separates nothing."""
    return re.split(r",?[\s;]+", text.strip().rstrip(";").strip())


def share_of(percent: float) -> float:
    return float(Decimal(repr(percent)) / 100)


def number_text(value: float, factor: int = 1) -> str:
    """Text that is read back as this very number."""
    text = f"{(Decimal(repr(float(value))) * factor).normalize():zf}"
    return f"{text}0" if _AMBIGUOUS.fullmatch(text) else text


def trimmed_number(value: float, decimals: int) -> str:
    """For a sentence: with thousands marks, and no trailing zeros."""
    return f"{value:z,.{decimals}f}".rstrip("0").rstrip(".")


def _remedy(text: str) -> str:
    if found := _AMBIGUOUS.search(text) if is_number(text) else None:
        whole, mark, rest = found.groups()
        decimals = f"{mark}{rest.rstrip('0')}" if rest.endswith("0") else f"{mark}{rest}0"
        return f"write {whole}{rest}, or {whole}{decimals.rstrip(mark)} if that is what you mean"
    return "type a number, such as 12.5 or 12,5"
