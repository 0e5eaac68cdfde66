"""The forms that take readings in, and the API's sentences about readings in their words."""

import re
from dataclasses import replace
from datetime import date
from typing import Any, get_args

from starlette.datastructures import FormData

from heatmarket.base.errors import Fault, InputError
from heatmarket.files.tables.numbers import CellError, NumberReader
from heatmarket.files.tables.reading import Reading, ReadOptions, Separator, counted
from heatmarket_api.market.meters.files import FileOptions
from heatmarket_api.market.meters.sent import WriteOptions
from heatmarket_api.market.network import Network
from heatmarket_api.market.participants import parsed
from heatmarket_api.pages import forms
from heatmarket_api.pages.control.days import DayClock
from heatmarket_api.pages.form_numbers import read_number, split_series
from heatmarket_api.pages.forms import FieldChoices, FormField

MISSING = "-"
"""What is typed for a period that has no reading."""

_TIMED_LINE = re.compile(
    r"(?P<time>\d?\d:\d\d)(?::00)?(?: [A-Z]+| [+-]\d+(?=\t))?(?:[\s;]+|$)(?P<value>.*)"
)
_AS_THE_FILE_SHOWS = "as the file shows"


def _option(name: str, label: str, choices: FieldChoices = (), hint: str = "") -> FormField:
    kind: forms.FieldKind = "choice" if choices else "text"
    return FormField(name, label, kind, False, hint, choices, _AS_THE_FILE_SHOWS)


_SIGNS = (
    ("delivered", "heat delivered into the network"),
    ("taken", "heat taken from the network"),
    ("by-side", "delivered by sellers, taken by buyers"),
)
POSITIVE = FormField("positive", "A positive number is", "choice", True, choices=_SIGNS)
DECIMAL = _option("decimal", "Decimal mark", (("point", "point"), ("comma", "comma")))
RECORD = (
    FormField("author", "Entered by", "text", blank="operator"),
    FormField("reason", "Reason for a correction", "text", hint="Kept for your own eyes."),
)
FILE = FormField("file", "File of readings (CSV or Excel)", "file", True)
FILE_DAYS = (
    FormField("from", "First day to take", "date"),
    FormField("to", "Last day to take", "date"),
)
FILE_OPTIONS = (
    _option("unit", "Unit", ("MW", "kW", "MWh", "kWh", "GJ")),
    _option(
        "cumulative",
        "The numbers are",
        (("false", "each period's own"), ("true", "a register's, counting up")),
    ),
    _option("stamps", "Each time marks", (("start", "a period's start"), ("end", "its end"))),
    _option("timezone", "The file's time zone", hint="Such as UTC."),
    _option("participant", "Participant", hint="Of a file with one meter."),
    _option("zone", "Zone", hint="Of meters that name none."),
    _option("column", "Only this column"),
    _option("skip", "Columns to leave out", hint="With ; between them."),
    _option("where", "Only rows that have", hint="A column and a value, as in meter:4711."),
    _option("sheet", "Sheet"),
    _option("time_column", "Column of times"),
    DECIMAL,
    _option("separator", "Between cells stands a", get_args(Separator)),
    _option(
        "date_order",
        "Dates are written",
        (
            ("dmy", "day, month, year"),
            ("mdy", "month, day, year"),
            ("ymd", "year, month, day"),
            ("ydm", "year, day, month"),
        ),
    ),
    _option(
        "clock", "The file's clock", (("wall", "follows summer time"), ("standard", "does not"))
    ),
    _option("encoding", "Encoding", hint="Such as cp1250."),
)
VALUES = FormField(
    "values",
    "Readings",
    "long_text",
    True,
    f"One number for all day, or one for each period from midnight: type them, or paste a row or "
    f"a column, with or without its times. Type {MISSING} where one is missing.",
)
UNIT = FormField(
    "unit",
    "Unit",
    "choice",
    True,
    choices=(
        ("MW", "mean MW"),
        ("kW", "mean kW"),
        ("MWh", "MWh a period"),
        ("kWh", "kWh a period"),
    ),
)
TYPED = (VALUES, UNIT, POSITIVE._replace(choices=_SIGNS[:2]), DECIMAL._replace(blank="as typed"))
OTHER_METER = (FormField("participant", "Participant", "choice", True), forms.ZONE)

_BY_NAME = {field.name: field for field in (POSITIVE, *FILE_OPTIONS)}
_OPTION = re.compile(
    rf"(?<!\w)'[^']*'|\b(?P<name>{'|'.join(_BY_NAME)})=(?P<value>[^\s,;]*[^\s,;.])"
)
_PHRASES = {
    "delivery into the network is positive here; if the meter counts heat taken as positive, say "
    "positive=taken, or positive=by-side for sellers' and buyers' meters together": (
        "check the choice under \u201cA positive number is\u201d"
    ),
    ". If it is right as it is, say confirm=true": "",
    "send null for those periods": f"type {MISSING} for those periods",
    "with from and to": "under \u201cMore about the file\u201d",
    "check the address, and": "check the days to take, and",
}


def write_options(form: FormData) -> WriteOptions:
    if not (stated := forms.filled(form, [POSITIVE, *RECORD])).get("positive"):
        raise InputError([Fault("positive", "is missing", "choose one")])
    return parsed(WriteOptions, stated)


def file_options(form: FormData) -> FileOptions:
    stated: dict[str, Any] = forms.filled(form, FILE_OPTIONS)
    if "skip" in stated:
        stated["skip"] = [name.strip() for name in stated["skip"].split(";") if name.strip()]
    return parsed(FileOptions, stated)


def typed_mw(form: FormData, clock: DayClock) -> list[float | None]:
    """By delivered period, with the sign as it was typed."""
    cells, count = _cells(str(form.get(VALUES.name, "")), clock), len(clock.starts)
    if all(cell in ("", MISSING) for cell in cells):
        raise InputError([Fault(VALUES.name, "has no number", "type or paste them")])
    if len(cells) not in (1, count):
        problem = (
            f"has {counted(len(cells), 'value')}, but that day has {count} periods of "
            f"{clock.network.period_minutes} minutes"
        )
        remedy = f"give one for each, with {MISSING} where it is missing"
        raise InputError([Fault(VALUES.name, problem, remedy)])
    hours = clock.network.period_hours
    in_one_mw = {"MW": 1.0, "kW": 1000.0, "MWh": hours, "kWh": 1000 * hours}
    if (unit := str(form.get(UNIT.name))) not in in_one_mw:
        raise InputError([Fault(UNIT.name, "is missing", "choose one")])
    options = parsed(ReadOptions, forms.filled(form, [DECIMAL]))
    reader = NumberReader(cells, tuple, "", Reading.of("", options))
    values: list[float | None] = []
    for label, cell in zip(clock.labels, cells, strict=False):
        try:
            is_missing = cell in ("", MISSING)
            values.append(None if is_missing else read_number(cell, reader, unit) / in_one_mw[unit])
        except CellError as error:
            place = f"{VALUES.name} at {label}" if len(cells) > 1 else VALUES.name
            is_ambiguous = " may be " in error.problem
            remedy = "choose the decimal mark" if is_ambiguous else error.remedy
            raise InputError([Fault(place, error.problem, remedy)]) from None
    return values * (count // len(values))


def _cells(text: str, clock: DayClock) -> list[str]:
    """A spreadsheet's empty cell is a blank line, or nothing between two tabs."""
    lines = text.rstrip().splitlines()
    timed = [found for line in lines if (found := _TIMED_LINE.fullmatch(line.strip()))]
    if timed and len(timed) == len(lines):
        for found, label in zip(timed, clock.labels, strict=False):
            if not label.startswith(found["time"].zfill(5)):
                problem = f"has a line for {found['time']} where that for {label} is due"
                remedy = "give a line for each period, with the time at which it begins"
                raise InputError([Fault(VALUES.name, problem, remedy)])
        # The periods after the last line are missing.
        return [found["value"] for found in timed] + [MISSING] * (len(clock.labels) - len(timed))
    rows = (line.split("\t") if "\t" in line else split_series(line) for line in lines)
    return [cell.strip() for row in rows for cell in row]


def plain(sentence: str, network: Network, place: str = "") -> str:
    """With the form's labels for options, and times for the periods of the day that it names."""
    for phrase, words in _PHRASES.items():
        sentence = sentence.replace(phrase, words)
    sentence = _OPTION.sub(_option_words, sentence)
    named = re.findall(r"['\"] on (\d{4}-\d\d-\d\d)\b", f"{sentence} {place}")
    if named and " in period " in sentence:
        return DayClock(date.fromisoformat(named[-1]), network).in_words(sentence)
    return sentence


def plain_fault(fault: Fault, network: Network) -> Fault:
    problem, remedy = (plain(text, network, fault.place) for text in (fault.problem, fault.remedy))
    return replace(fault, problem=problem, remedy=remedy)


def _option_words(found: re.Match[str]) -> str:
    if not found["name"]:
        return found[0]
    field, value = _BY_NAME[found["name"]], found["value"]
    if value in ("ID", "NAME", "UNIT"):
        return f"\u201c{field.label}\u201d"
    words = dict(choice for choice in field.choices if isinstance(choice, tuple))
    return f"\u201c{field.label}: {words.get(value, value)}\u201d"
