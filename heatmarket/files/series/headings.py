"""What the words above a column say about time. The words themselves are in words.toml."""

import re
from datetime import timedelta, timezone, tzinfo
from functools import cache
from zoneinfo import ZoneInfo

from heatmarket.book.calendar import timezone_named
from heatmarket.files.tables.grid import Cell, text_of
from heatmarket.files.tables.words import folded, meaning_of, mentions, words

_SHORTEST_IN_COMPOUND = 4
_LETTERS = re.compile(r"[^\W\d]{2}")
_BRACKETS = re.compile(r"[(\[].*")
_COMPACT_DATE = re.compile(r"yyyy_?mm_?dd|jjjj_?mm_?tt")
_OFFSET = re.compile(
    r"(?:UTC|GMT|(?i:utc|gmt)(?![a-z])|(?<![^ (\[])UT(?![\w-])) ?"
    r"(?:([-+]) ?(\d\d?)(?::?(\d\d))?)?"
)
_SEASONAL = re.compile(r"(?<![A-Za-z])(CES?T|MES?Z|EES?T|WET|cet|cest)(?![A-Za-z])")
_IANA = re.compile(r"(?:Europe|America|Asia|Africa|Atlantic|Australia|Pacific|Etc)/[\w+-]{1,40}")


def part_named(header: Cell) -> str:
    """What a whole header means, such as "year" or "minute", or "". Brackets do not count."""
    return meaning_of(_BRACKETS.sub("", text_of(header)[:300]), "time")


def _mentions(header: Cell, *meanings: str) -> bool:
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text_of(header)[:300])
    return mentions(parted, "time", *meanings)


@cache
def _in_compounds(*meanings: str) -> re.Pattern[str]:
    """Long words count anywhere in others, as in "Messzeitpunkt"; short ones at either end."""
    known = sorted(word for word in words("time", *meanings) if len(word) > 2)
    long = "|".join(word for word in known if len(word) >= _SHORTEST_IN_COMPOUND)
    short = "|".join(word for word in known if len(word) < _SHORTEST_IN_COMPOUND)
    return re.compile(f"{long}|(?<![^_])(?:{short})|(?:{short})(?![^_])")


def speaks_of_time(text: str) -> bool:
    return _mentions(text, "time") or bool(_in_compounds("time").search(folded(text)))


def names_an_hour(header: str) -> bool:
    is_hour = _mentions(header, "hour", "hour_ending", "quarter", "period", "time")
    return folded(header) == "h" or (is_hour and not _mentions(header, "rate"))


def names_a_stamp(header: Cell) -> bool:
    if not isinstance(header, str) or not _LETTERS.search(header[:300]):
        return False
    key = folded(header)
    return bool(
        part_named(header) in ("start", "day", "date", "time")
        or _in_compounds("date", "time").search(key)
        or _mentions(header, "date", "time")
        or _COMPACT_DATE.search(key)
        or _OFFSET.search(header[:300])
    )


def names_an_end(header: str) -> bool:
    return _mentions(header, "end", "hour_ending") and not _mentions(header, "start")


def names_standard_time(text: str) -> bool:
    return mentions(text, "clocks", "standard") and not mentions(text, "clocks", "summer")


def zone_in(text: str) -> tzinfo | None:
    """The zone that a header names, as in "time (UTC+1)" or "MTU (CET/CEST)"."""
    if found := _IANA.search(text):
        return ZoneInfo(name) if (name := timezone_named(found[0])) else None
    if found := _SEASONAL.search(text):
        names = {"C": "CET", "M": "CET", "E": "EET", "W": "WET"}
        return ZoneInfo(names[found[0][0].upper()])
    if found := _OFFSET.search(text):
        offset = timedelta(hours=int(found[2] or 0), minutes=int(found[3] or 0))
        return fixed_zone(-offset if found[1] == "-" else offset)
    return fixed_zone(timedelta()) if mentions(text, "clocks", "universal") else None


def fixed_zone(offset: timedelta) -> tzinfo | None:
    return timezone(offset) if abs(offset) <= timedelta(hours=14) else None
