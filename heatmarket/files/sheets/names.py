"""What one cell of a header names: a field, a role or a period, in any of our languages."""

import re
from functools import cache, lru_cache

from heatmarket.files.sheets.columns import Column, columns_of
from heatmarket.files.tables.dates import parse_clock, parse_stamp
from heatmarket.files.tables.grid import Cell, Row, key_of, text_of
from heatmarket.files.tables.numbers import is_number
from heatmarket.files.tables.units import Unit, parse_unit, split_unit
from heatmarket.files.tables.words import folded, meaning_of, mentions, words

_ROLES_OF_TIME = {
    **dict.fromkeys(("hour", "period", "quarter", "time", "start"), "period"),
    **dict.fromkeys(("date", "day"), "day"),
    "end": "end",
}
# An order is called by the first of these that its table has.
_KINDS_OF_ID = ("id", "name", "number")
_MOST_WORDS_OF_A_NAME = 10
_NO_TAX = re.compile(r"(?<= 0) ?%")  # The sign of "alv 0 %" is no unit.
_NET_OF_TAX = re.compile(rf"(?<=.)_(?:{'|'.join(sorted(words('taxes')))})$")
_SYNONYMS = {
    "orders": {
        "order": "id",
        "order_id": "id",
        "order_type": "type",
        "volume": "quantity_mw",
        **dict.fromkeys(("min_load", "minimum_load"), "min_mw"),
        **dict.fromkeys(("startup_cost", "start_up_cost"), "start_cost"),
        "min_up_time": "min_up_hours",
        "min_down_time": "min_down_hours",
    },
    "pipes": {"pipe": "id", "pipe_id": "id", "from_zone": "from", "to_zone": "to"},
    "zones": {"zone": "id", "zone_id": "id"},
    "producers": {
        "producer": "id",
        "producer_id": "id",
        "variable_o_m": "variable_om",
        "fixed_o_m": "fixed_om_per_mw_year",
    },
    "market": {"time_zone": "timezone", "date": "delivery_day", "day": "delivery_day"},
}
_PERIOD_NUMBER = re.compile(r"(?:([^\W\d_]+)\.?[ _]?)?([0-9]{1,5})(?:\.0?|\.? ?([^\W\d_]+)\.?)?")
_WORDED_TIME = re.compile(r"(?:([^\W\d_]+)\.? ?)?(\d[-\d.:\u2013 ]*?) ?([^\W\d_][\w']*)?\.?")
# Above a series, "(h)" may be the argument of a function. After a field's name it is a unit.
_LETTER_IN_BRACKETS = re.compile(r"[(\uff08]([hdm])[)\uff09]$")


@lru_cache(maxsize=4096, typed=True)
def period_number(cell: Cell) -> int | None:
    """Of "7", "H7", "Stunde 7" or "7. Stunde". With "Uhr" or an "h" after it, 7 is a time."""
    if not (found := _PERIOD_NUMBER.fullmatch(text_of(cell))):
        return None
    before, after = found[1] or "", found[3] or ""
    if before and after:
        return None
    is_numbered = before.lower() in ("", "h", "p", "t") or _counts_periods(before)
    return int(found[2]) if is_numbered and (not after or _counts_periods(after)) else None


def _counts_periods(word: str) -> bool:
    is_oclock = folded(word) in words("periods", "oclock")
    return not is_oclock and (folded(word) == "time" or _is_word_for(word, "hour", "period"))


def _is_word_for(cell: Cell, *meanings: str) -> bool:
    return folded(cell) in words("time", *meanings)


def bare_time(cell: Cell) -> Cell:
    """ "0-1 Uhr" and "kl. 0-1" without their word, and "00.00-01.00" with colons."""
    if not isinstance(cell, str) or period_number(cell) is not None:
        return cell
    if not (found := _WORDED_TIME.fullmatch(cell[:100])):
        return cell
    said = [word for word in (found[1], found[3]) if word and word != "h"]
    if not all(
        folded(word) in words("periods", "oclock") or _counts_periods(word) for word in said
    ):
        return cell
    parts = re.split(r" ?[-\u2013] ?", found[2])
    clocks = [re.fullmatch(r"(\d\d?)(?:[.:](\d\d))?", part) for part in parts]
    if len(clocks) > 2 or not all(clocks):
        return cell
    return " - ".join(f"{clock[1]}:{clock[2] or '00'}" for clock in clocks if clock)


def is_period(cell: Cell) -> bool:
    return period_number(cell) is not None or bool(
        parse_stamp(cell) or parse_clock(bare_time(cell))
    )


def names_an_hour(cell: Cell) -> bool:
    """As "Stunde" or "H7" does, and "period 7" does not."""
    word = re.sub(r"[\d._ ]", "", text_of(cell))
    return word.lower() == "h" or _is_word_for(word, "hour")


def role_of(cell: Cell) -> str:
    """ "period", "end", "day", "step" or "field", for a column that holds no field's values."""
    if (role := meaning_of(cell, "columns")) in ("step", "field"):
        return role
    if folded(cell) in words("dates", "delivery"):
        return "day"
    if folded(cell) in words("periods", "oclock"):
        return "period"
    return next((role for name, role in _ROLES_OF_TIME.items() if _is_word_for(cell, name)), "")


def is_remark(text: str) -> bool:
    return text.startswith("#") or meaning_of(text.rstrip("0123456789"), "columns") == "note"


def is_labelled_remark(row: Row) -> bool:
    """As "Note:" with its text in the next cell."""
    label, *others = (cell for cell in row if cell != "")
    return len(others) == 1 and text_of(label).endswith(":") and not is_number(others[0])


def is_total(cell: Cell) -> bool:
    """As "Total", "I alt" or "Summe [MWh]"."""
    return bool(meaning_of(split_unit(text_of(cell))[0], "totals"))


def is_worked_out(cell: Cell) -> bool:
    """As a total, and also "Total supply"."""
    return mentions(cell, "totals")


@cache
def _spellings(kind: str) -> dict[str, list[Column]]:
    columns = columns_of(kind)
    spellings: dict[str, list[Column]] = {}
    for column in columns.values():
        spellings.setdefault(key_of(column.stem), []).append(column)
    spellings |= {word: [columns[name]] for word, name in _SYNONYMS[kind].items()}
    return spellings | {key_of(name): [column] for name, column in columns.items()}


def _in_other_words(name: str, kind: str) -> list[Column]:
    meaning = meaning_of(_NET_OF_TAX.sub("", folded(name)), "columns")
    if (kind == "orders" and meaning in _KINDS_OF_ID) or (kind, meaning) == ("zones", "zone"):
        return [columns_of(kind)["id"]]
    return [columns_of(kind)[meaning]] if kind == "orders" and meaning in columns_of(kind) else []


@lru_cache(maxsize=1024)
def named_field(text: str, kind: str) -> tuple[Column, Unit | None] | None:
    """The field that "quantity_mw", "Quantity" or "Menge [kW]" names, and the unit stated."""
    name, unit = split_unit(_LETTER_IN_BRACKETS.sub(r"[\1]", _NO_TAX.sub("", text)))
    candidates = _spellings(kind).get(key_of(name)) or _in_other_words(name, kind)
    if len(candidates) > 1:  # As min_mw and min_mwh.
        candidates = [column for column in candidates if unit and unit.base == column.unit]
    if candidates:
        return candidates[0], unit
    whole = _spellings(kind).get(key_of(text), [])
    if len(whole) != 1 or key_of(whole[0].name) != key_of(text):
        return None
    return whole[0], parse_unit("%") if "%" in text else None


def field_in_unit(text: str) -> tuple[Column, Unit] | None:
    """An order's column that is headed by its unit alone, as "MW" or "kr./MWh"."""
    if (unit := parse_unit(text)) is None or len(text) < 2:
        return None
    if unit.currencies and unit.per == "/MWh":
        return columns_of("orders")["price"], unit
    return (columns_of("orders")["quantity_mw"], unit) if unit.base in ("MW", "MWh") else None


def side_in_name(name: Cell) -> str:
    """Of "Verkauf BHKW". "Bid 1" and "Offer 2" name orders of either side."""
    said = [word for word in folded(name).split("_") if len(word) > 2]
    sides = {meaning_of(word, "sides") for word in said if meaning_of(word, "columns") != "id"}
    sides.discard("")
    return sides.pop() if len(sides) == 1 else ""


def names_in(row: Row, kind: str) -> dict[int, str]:
    """By its column, each field or role that a row's first cells name."""
    texts = {
        at: cell for at, cell in enumerate(row[:80]) if isinstance(cell, str) and _is_a_name(cell)
    }
    fields = {at: field[0].name for at, text in texts.items() if (field := named_field(text, kind))}
    return {at: role for at, text in texts.items() if (role := role_of(text))} | fields


def _is_a_name(text: str) -> bool:
    """To look for a unit among many words is slow, and no column is named by a sentence."""
    is_short = len(text) < 200 and len(re.findall(r"[^\W_]+", text)) <= _MOST_WORDS_OF_A_NAME
    return is_short and not is_number(text)


def id_rank(cell: Cell) -> int:
    """Lowest for an id proper, then for a name, then for a running number."""
    meaning = meaning_of(cell, "columns")
    if meaning == "id":
        return 1
    return _KINDS_OF_ID.index(meaning) + 1 if meaning in _KINDS_OF_ID else 0
