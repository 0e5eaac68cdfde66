"""The time zone that a table states for its stamps: in a header, a legend or a title."""

import re
from collections.abc import Sequence
from datetime import timedelta, tzinfo
from itertools import pairwise

from heatmarket.files.series import headings
from heatmarket.files.series.table import SeriesTable
from heatmarket.files.tables.grid import cell_at, text_of
from heatmarket.files.tables.words import folded, words

_A_TIME = re.compile(r"(?<![-+\d])\d\d?:\d\d")


def zone_of(table: SeriesTable, columns: Sequence[int]) -> tzinfo | None:
    """That of these time columns' headers, else the table's."""
    labels = " ".join(label for column in columns for label in table.labels[column])
    own = (_zone_in_legend(table, column) for column in columns)
    # A line that holds a time, such as that of the export, gives the zone of that time only.
    lines = [line for line in _lines(table) if not _A_TIME.search(line)]
    remarks = (headings.zone_in(line) for line in lines if headings.speaks_of_time(line))
    stated = headings.zone_in(labels) or _labelled_zone(table)
    return stated or next(filter(None, own), None) or next(filter(None, remarks), None)


def own_zone(table: SeriesTable, column: int) -> tzinfo | None:
    """That which is stated for this column alone."""
    return headings.zone_in(" ".join(table.labels[column])) or _zone_in_legend(table, column)


def _lines(table: SeriesTable) -> list[str]:
    return [", ".join(map(text_of, row[:20]))[:300] for row in table.titles[-200:]]


def _zone_in_legend(table: SeriesTable, column: int) -> tzinfo | None:
    """As in "time in UTC, local_time in Europe/Riga", or "HH Stunde (MEZ)"."""
    name = re.compile(rf"(?:^|[:,;])\W*{re.escape(table.names[column][:100])}(?!\w)(.*)")
    others = {table.names[at] for at in table.stamp_columns if at != column}
    for line in _lines(table):
        found = None if _A_TIME.search(line) else name.search(line)
        for clause in re.split("[,;]", found[1])[:2] if found else ():
            if others & set(re.findall(r"\w+", clause)):
                break
            if zone := headings.zone_in(clause):
                return zone
    return None


def _labelled_zone(table: SeriesTable) -> tzinfo | None:
    """A zone above the header, beside or below its label."""
    stated: dict[str, str] = {}
    for row, below in pairwise([*table.titles, []]):
        for at, cell in enumerate(row[:20]):
            label, _, inline = text_of(cell).partition(":")
            nearby = (inline, cell_at(row, at + 1), cell_at(below, at))
            stated[folded(label)] = " ".join(map(text_of, nearby))
    if seconds := re.search(r"-?\b\d{1,5}\b", stated.get("utc_offset_seconds", "")):
        return headings.fixed_zone(timedelta(seconds=int(seconds[0])))
    labelled = (text for label, text in stated.items() if label in words("clocks", "zone"))
    return next(filter(None, map(headings.zone_in, labelled)), None)
