"""What the words above a column say about time, in the languages of district heating."""

import re
from datetime import timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

from heatmarket.book.calendar import timezone_named
from heatmarket.files.tables.grid import Cell, key_of, text_of

YEAR = {"year", "yr", "yyyy", "jahr", "år", "année", "año", "anno", "rok", "godina", "vuosi"}
MONTH = {"month", "mo", "mm", "monat", "måned", "månad", "mois", "mes", "mese", "mjesec", "kk"}
DAY = {"day", "dy", "dd", "tag", "dag", "jour", "día", "dia", "giorno", "dan", "den", "pv"}
MINUTE = {"minute", "minutes", "min", "minut", "minuto", "mi"}
QUARTER = {"quarter", "quarter_hour", "qh", "viertelstunde", "kvarter", "cuarto", "quarto"}
_HOUR = {"hour", "hours", "hr", "hh", "he", "stunde", "hora", "heure", "ora", "uur", "timme"}
_HOUR |= {"sat", "godzina", "hodina", "tunti", "klo", "period", "periode", "periodo", "quarter"}
_HOUR |= {"time", "zeit", "uhrzeit", "tid", "vrijeme", "czas", "interval", "mtu"}
_STAMP = re.compile(r"date|time|datum|dato|zeit|fecha|stamp|epoch|tid|^(from|start|von|when|ts)$")
_END = {"end", "ending", "to", "until", "bis", "ende", "til", "till", "slut", "fin", "hasta", "he"}
_OFFSET = re.compile(r"(?:UTC|GMT)(?![a-z]) ?(?:([-+]) ?(\d\d?)(?::?(\d\d))?)?", re.IGNORECASE)
_SEASONAL = re.compile(r"(?<![A-Za-z])(CES?T|MES?Z|EES?T|WET|cet|cest)(?![A-Za-z])")
_IANA = re.compile(r"(?:Europe|America|Asia|Africa|Atlantic|Australia|Pacific|Etc)/[\w+-]{1,40}")


def words_of(header: Cell) -> set[str]:
    return set(key_of(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text_of(header)[:300])).split("_"))


def names_an_hour(header: str) -> bool:
    return key_of(header) == "h" or bool(words_of(header) & _HOUR and "per" not in words_of(header))


def names_a_stamp(header: Cell) -> bool:
    return isinstance(header, str) and _STAMP.search(key_of(header)) is not None


def names_an_end(header: str) -> bool:
    return bool(words_of(header) & _END) and not words_of(header) & {"from", "von", "start", "fra"}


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
    return None


def fixed_zone(offset: timedelta) -> tzinfo | None:
    return timezone(offset) if abs(offset) <= timedelta(hours=14) else None
