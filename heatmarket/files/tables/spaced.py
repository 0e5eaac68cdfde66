"""Text whose columns are parted by spaces, as simulation programs and weather services write it."""

import re
from array import array
from collections import Counter
from itertools import pairwise

from heatmarket.files.tables import guards
from heatmarket.files.tables.grid import Cell, Grid, is_comment
from heatmarket.files.tables.reading import Reading, counted

_MOST_HEADER_LINES = 3
_LONGEST_HEADER = 20_000
_DATE = r"[0-9]{1,4}[-/.][0-9]{1,2}[-/.][0-9]{1,4}"
_CLOCK = r"[0-9]{1,2}:[0-9:.]{2,15}(?:Z|[-+][0-9:]{2,5})?"
_FIGURE = re.compile(
    rf"[-+]?[0-9]{{0,30}}[.,]?[0-9]{{1,30}}\.?(?:[eE][-+]?[0-9]{{1,3}})?"
    rf"|{_DATE}(?:T{_CLOCK})?|{_CLOCK}|[-?]|NaN|NA"
)
_IN_THOUSANDS = re.compile(r"-?[0-9]{1,3}(?: [0-9]{3})*(?:[.,][0-9]+)?")
_CELL = re.compile(rf"{_DATE} +{_CLOCK}|\S+")
_NAME_WITH_UNIT = re.compile(r"\S+(?: (?:\[[^\[\]]{0,30}\]|\([^()]{0,30}\)))?")
_NAME_WITH_SPACES = re.compile(r"\S+(?: \S+)*")
_WORD = re.compile(r"\S+")


def is_parted_by_spaces(lines: list[str]) -> bool:
    """Whether the lines that begin with a figure are figures with only spaces between them."""
    starts = [at for at, line in enumerate(lines) if re.match(r"[-+.]?[0-9]", line)]
    rows = [lines[at] for at in starts if _is_data(lines[at].split())]
    if len(rows) < max(2, 0.8 * len(starts)) or any(re.search(r"[\t;|]|, | ,", r) for r in rows):
        return False
    if all(_IN_THOUSANDS.fullmatch(row) for row in rows):
        firsts = [float(row.split()[0]) for row in rows]
        return all(later - earlier == 1 for earlier, later in pairwise(firsts))
    with_commas = [word for row in rows for word in row.split() if "," in word]
    if not with_commas:
        return True
    if not all(map(_FIGURE.fullmatch, with_commas)):
        return False
    # "2026-01-12 6,5" is as well an hour and a value, with a comma between them.
    return "," not in lines[starts[0] - 1] if starts[0] else len(rows[0].split()) > 2


def _is_data(words: list[str]) -> bool:
    leading = words[:20]
    return len(words) > 1 and 2 * sum(bool(_FIGURE.fullmatch(w)) for w in leading) > len(leading)


def split_at_spaces(text: str, reading: Reading) -> Grid:
    """A line that is neither data nor their header stays one cell."""
    guards.check_count(
        sum(1 for _ in _WORD.finditer(text)), reading.limits.cells, "cells", reading.name
    )
    numbered = [(n, line.strip()) for n, line in enumerate(text.split("\n"), 1) if line.strip()]
    lines = [line for _, line in numbered]
    data = [
        at for at, line in enumerate(lines) if not is_comment([line]) and _is_data(line.split())
    ]
    rows: list[list[Cell]] = [[line] for line in lines]
    grid = Grid(rows, array("l", (number for number, _ in numbered)), separator=" ")
    if not data:
        return grid
    [(width, _)] = Counter(len(lines[at].split()) for at in data[:400]).most_common(1)
    guards.check_count(width, reading.limits.columns, "columns", reading.name)
    first = next(at for at in data if len(lines[at].split()) == width)
    for at in data:
        if at >= first and (count := len(lines[at].split())) != width:
            problem = f"has {counted(count, 'cell')} between spaces, but other lines have {width}"
            raise reading.refusal(grid.place(at), problem, "write - for each missing value")
    above = range(max(0, first - _MOST_HEADER_LINES), first)
    # A date and its time are one cell, unless the header has a word for each.
    cell = _WORD if any(_names(lines[at], width, _NAME_WITH_UNIT) for at in above) else _CELL
    joined_width = len(_CELL.findall(lines[first]))
    if any(_names(lines[at], joined_width, _NAME_WITH_SPACES) for at in above):
        cell = _CELL
    for at in data:
        rows[at] = cell.findall(lines[at]) if at >= first else rows[at]
    for at in above:
        patterns = (_NAME_WITH_SPACES, _NAME_WITH_UNIT, _WORD)
        fitting = (_names(lines[at], len(rows[first]), pattern) for pattern in patterns)
        rows[at] = next(filter(None, fitting), rows[at])
    reading.note("read the columns as parted by spaces")
    return grid


def _names(line: str, width: int, pattern: re.Pattern[str]) -> list[Cell]:
    """The line as a header of this width, if it is one."""
    names: list[Cell] = pattern.findall(line[:_LONGEST_HEADER].lstrip("# "))
    return names if len(names) == width else []
