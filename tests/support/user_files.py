"""Files as users' programs save them."""

import io
import zipfile
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import openpyxl
import pytest

from heatmarket.base.errors import InputError
from heatmarket.files.series import SeriesOptions
from heatmarket.files.series.read import open_table, series_in
from heatmarket.files.tables.reading import Reading


def workbook(**sheets):
    """An xlsx file with these rows on each sheet, from a program that is not our own writer."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return saved_workbook(book)


def saved_workbook(book):
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def repacked(content, part, change):
    """The workbook with `change` applied to the bytes of one part."""
    result = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(content)) as old,
        zipfile.ZipFile(result, "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name == part else old.read(name))
    return result.getvalue()


def local_times(first, count, minutes=60, zone="UTC"):
    """`count` instants from the local time `first`, a step of true time apart."""
    start = datetime.fromisoformat(first).replace(tzinfo=ZoneInfo(zone)).astimezone(UTC)
    return [
        (start + n * timedelta(minutes=minutes)).astimezone(ZoneInfo(zone)) for n in range(count)
    ]


def series_text(times, values=None, header="time,load", stamp="%Y-%m-%d %H:%M", separator=","):
    """The values default to 1, 2, 3, ..."""
    values = range(1, len(times) + 1) if values is None else values
    rows = (f"{t.strftime(stamp)}{separator}{v}" for t, v in zip(times, values, strict=True))
    return "\n".join([header, *rows]) + "\n"


def lines_of(header, times, line):
    """`line(time, number)` writes each row. They are numbered from 1."""
    rows = (line(time, number) for number, time in enumerate(times, 1))
    return "\n".join(filter(None, [header, *rows])) + "\n"


def series_of(content, **options):
    content = content.encode() if isinstance(content, str) else content
    reading = Reading("series.csv", SeriesOptions(**options))
    return series_in(open_table(content, reading), reading.options, "UTC", reading)


def assert_counts_up(content, times, **options):
    """The file holds 1, 2, 3, ... at these instants."""
    series = series_of(content, **{"timezone": "Europe/Berlin", **options})
    assert series.starts.tolist() == [t.timestamp() for t in times]
    assert series.values.tolist() == list(range(1, len(times) + 1))
    assert series.missing == 0
    return series


def refusal(function, *arguments, **options):
    """The message with which a call is refused."""
    with pytest.raises(InputError) as caught:
        function(*arguments, **options)
    return str(caught.value)
