"""The delivery day that a sheet's title names, held against the auction's."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date

from heatmarket.base.errors import quote
from heatmarket.files.tables.dates import EPOCH, day_number, read_stamp
from heatmarket.files.tables.reading import Reading
from heatmarket.files.tables.words import folded, mentions, words

_MONTH = r"[^\W\d_]{3,12}"
_DATE = re.compile(
    r"(?<![\d.,:/])(?:(?P<whole>\d{4}(?P<a>[-/.]) ?\d\d?(?P=a) ?\d\d?|20\d\d[01]\d[0-3]\d"
    r"|\d\d?(?P<b>[-/.]) ?\d\d?(?P=b)(?: ?20\d\d|\d\d)|\d\d?/\d\d?[- ]20\d\d"
    rf"|\d\d?(?:\.|st|nd|rd|th)?[- ]?(?:de |of )?{_MONTH}[.,]?[- ]?(?:de )?20\d\d"
    rf"|\b{_MONTH}\.? \d\d?(?:st|nd|rd|th)?,? 20\d\d)"
    rf"|(?P<short>\d\d?\.\d\d?\.|\d\d?(?:\.|st|nd|rd|th) ?{_MONTH}|\d\d? {_MONTH}(?=\t|$))"
    rf"|(?P<vague>\d\d?[/.]\d\d?(?![.:])|{_MONTH} \d\d?(?=\t|$)|\d{{5}}))(?!\d)"
    r"(?P<clock>[ T,]+\d\d?:(?!00)\d\d)?"
)
_LABELLED = re.compile(r"([^\t:]+)[:\t]\s*([^\t]+)")


@dataclass(frozen=True)
class _DayMention:
    """`fits` says whether it allows the auction's day, in any order of day and month."""

    text: str
    lead: str
    days: frozenset[int]
    is_of_writing: bool
    is_of_delivery: bool
    fits: bool = False


def check_title_day(
    titles: list[str], footers: list[str], day: date, place: str, reading: Reading
) -> None:
    """Refuse a sheet for another day. In a footer, a date must be called that of delivery."""
    found = [mention for line in titles for mention in _mentions(line, day, reading)]
    found += [m for line in footers for m in _mentions(line, day, reading) if m.is_of_delivery]
    written = {mention.text for mention in found if mention.is_of_writing}
    plain = [mention for mention in found if mention.text not in written]
    stated = [mention for mention in found if mention.is_of_delivery]
    remedy = "send it for its own day, or correct the date"
    if not stated and not any(mention.fits for mention in plain):
        stated = plain
        remedy += "; if that is the day it was written, put the word 'Created' before it"
    for mention in stated:
        if not mention.fits:
            problem = f"names the day {quote(mention.text)}, but the auction is for {day}"
            raise reading.refusal(place, problem, remedy)
    for line in [] if found else titles:
        if (labelled := _LABELLED.fullmatch(line)) and _names_the_day(labelled[1]):
            problem = f"gives the day as {quote(labelled[2])}, which is not a date"
            raise reading.refusal(place, problem, "write it as YYYY-MM-DD")


def _names_the_day(label: str) -> bool:
    """As "Date" and "Liefertag" do. A bare "Delivery" may name a place."""
    key, of_days = folded(label), words("time", "day", "date")
    return key in of_days or (key in words("dates", "delivery") and key.endswith(tuple(of_days)))


def _mentions(line: str, day: date, reading: Reading) -> Iterator[_DayMention]:
    number = (day - EPOCH).days
    dates = list(_dates_in(line, day, reading))
    while dates:
        first = dates.pop(0)
        last_word = folded(first.lead).rpartition("_")[2]
        if dates and _joins_a_span(dates[0].lead):
            last = dates.pop(0)
            fits = min(first.days) <= number <= max(last.days)
            first = replace(first, text=f"{first.text}{last.lead}{last.text}".replace("\t", " "))
        elif last_word in words("dates", "since"):
            fits = min(first.days) <= number
        elif last_word in words("dates", "until"):
            fits = number <= max(first.days)
        else:
            fits = number in first.days
        yield replace(first, fits=fits)


def _joins_a_span(text: str) -> bool:
    is_a_dash = text.strip(". \t") in ("-", "\u2013")
    return is_a_dash or folded(text) in words("dates", "until") | words("time", "end")


def _dates_in(line: str, day: date, reading: Reading) -> Iterator[_DayMention]:
    lead_start = 0
    for found in _DATE.finditer(line):
        lead = line[lead_start : found.start()]
        label = next((cell for cell in reversed(lead.split("\t")) if folded(cell)), "")
        is_of_delivery = mentions(label, "dates", "delivery")
        is_of_writing = mentions(label, "dates", "writing") or bool(found["clock"])
        if is_of_delivery and is_of_writing:  # As in "Delivery plan, created 14.01.2026".
            is_of_delivery = _last_label(label) == "delivery"
        if found["vague"] and not (_last_label(label, 3) == "delivery" or _names_the_day(label)):
            continue
        text = found["whole"] or found["short"] or found["vague"]
        if days := _days_of(text, day.year, bool(found["whole"]), reading):
            lead_start = found.end()
            yield _DayMention(
                text, lead, days, is_of_writing and not is_of_delivery, is_of_delivery
            )


def _last_label(text: str, most_words: int = 100) -> str:
    parts = folded(text).split("_")
    for count in range(1, min(most_words, len(parts)) + 1):
        for use in ("delivery", "writing"):
            if mentions(" ".join(parts[-count:]), "dates", use):
                return use
    return ""


def _days_of(text: str, year: int, has_year: bool, reading: Reading) -> frozenset[int]:
    """The days, since 1970, that a date may mean."""
    text = re.sub(r"(?<=\d)(st|nd|rd|th)\b|\b(de|of) |,", "", text)
    text = re.sub(r"^(\d\d?/\d\d?)[- ]", r"\1/", text)
    if not has_year and not text.isdigit():
        mark = " " if re.search(r"[^\W\d]", text) else "/" if "/" in text else "."
        text = f"{text.rstrip('.')}{mark}{year}"
    if not (stamp := read_stamp(text)):
        return frozenset()
    written, stated = stamp[0], reading.options.date_order
    orders = [written.order or stated or "dmy"]
    if not (written.order or stated or written.mark == "."):
        orders.append("mdy")
    return frozenset(filter(None, (day_number(written, order) for order in orders)))
