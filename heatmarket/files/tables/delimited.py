"""Text with separators to a grid."""

import csv
import io
import re
import unicodedata
from array import array

from heatmarket.files.tables import guards
from heatmarket.files.tables.grid import Cell, Grid, trimmed
from heatmarket.files.tables.reading import Reading
from heatmarket.files.tables.spaced import is_parted_by_spaces, split_at_spaces

# A comma comes last: it also serves as a decimal mark, which the others never do.
_SEPARATORS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ","}
_COMMENT = re.compile(r"^[ \t]*(?:#|//).*", re.MULTILINE)
_DECLARATION = re.compile(r'\s*"?sep=([\t;|,])"?[\t;|,]*\n', re.IGNORECASE)
_QUOTED = re.compile(r'"[^"]*"')
_QUOTED_CELL = r'"[^"]*+(?:""[^"]*+)*+"'
_SAMPLE_CHARACTERS = 200_000
_SAMPLE_LINES = 100


def parse_delimited(text: str, reading: Reading) -> Grid:
    text = unicodedata.normalize("NFC", text)
    separator = {**_SEPARATORS, "space": " "}.get(reading.options.separator or "")
    if declared := _DECLARATION.match(text):
        text = "\n" * declared[0].count("\n") + text[declared.end() :]
        separator = separator or declared[1]
    separator = separator or _sniff(text)
    line_count = text.count("\n") + 1
    guards.check_count(line_count, reading.limits.rows, "lines", reading.name)
    if separator == " ":
        return split_at_spaces(text, reading)
    text = _with_plain_comments(text, separator)
    cell_count = text.count(separator) + line_count
    guards.check_count(cell_count, reading.limits.cells, "cells", reading.name)
    if '" ' in text or '="' in text:
        text = _bare_quotes(text, separator)
    return _split(text, separator, reading)


def _with_plain_comments(text: str, separator: str) -> str:
    """Quotes in a comment above the table need not pair, so such a line becomes one cell."""
    if '"' not in text[:_SAMPLE_CHARACTERS] or not _COMMENT.search(text, 0, _SAMPLE_CHARACTERS):
        return text
    *lines, rest = text.split("\n", _SAMPLE_LINES)
    for at, line in enumerate(lines):
        if _COMMENT.match(line) and not _has_whole_cells(line, separator):
            lines[at] = '"' + line.replace('"', '""') + '"'
        elif line.count('"') % 2:
            break  # The next line may be the rest of a quoted cell.
    return "\n".join([*lines, rest])


def _has_whole_cells(line: str, separator: str) -> bool:
    try:
        list(csv.reader([line], delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error:
        return False
    return True


def _bare_quotes(text: str, separator: str) -> str:
    """Drop the spaces round a quoted cell, and the = of ="007", which keeps it text in Excel."""
    inside = f"[^\\n{separator}]"
    return re.sub(f"(?<!{inside}) *+=?({_QUOTED_CELL}) *+(?!{inside})", r"\1", text)


def _sniff(text: str) -> str:
    """The first separator that stands, outside quotes, in a good share of the lines."""
    sample = text[:_SAMPLE_CHARACTERS]
    sample = _COMMENT.sub("", sample).strip() or sample
    lines = [line.strip(" ") for line in _QUOTED.sub("", sample).split("\n")]
    if is_parted_by_spaces([line for line in lines[: 3 * _SAMPLE_LINES] if line]):
        return " "
    if _is_regular_by_commas([line for line in lines if line]):
        return ","
    counts = {mark: sum(mark in line for line in lines) for mark in _SEPARATORS.values()}
    most = max(counts.values())
    cells = (cell for line in lines for cell in re.split("[;|,]", line))
    if not any("\t" in cell.strip() for cell in cells):
        counts["\t"] = 0  # Any tabs only pad the cells.
    enough = max(most / 2, min(most, 2), 1)
    return next((mark for mark, count in counts.items() if count >= enough), ",")


def _is_regular_by_commas(lines: list[str]) -> bool:
    """Then any other mark is part of a cell, as in a name such as `north;2`."""
    if not lines or re.search("[\t;|]", lines[0]) or (commas := lines[0].count(",")) < 2:
        return False
    return all(line.count(",") == commas for line in lines[:_SAMPLE_LINES])


def _split(text: str, separator: str, reading: Reading) -> Grid:
    lines = io.TextIOWrapper(io.BytesIO(text.encode(errors="replace")), "utf-8", newline="\n")
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    rows: list[list[Cell]] = []
    row_numbers, line = array("l"), 1
    try:
        for cells in reader:
            guards.check_count(len(cells), reading.limits.columns, "columns", reading.name)
            if row := trimmed(list(map(str.strip, cells))):
                rows.append(row)
                row_numbers.append(line)
            line = reader.line_num + 1
    except csv.Error as error:
        problem = f"has a quote that is not closed, or a cell that is too long ({error})"
        remedy = 'close the quote, and write "" for a quote inside a cell'
        raise reading.refusal(f"line {line}", problem, remedy) from None
    return Grid(rows, row_numbers, separator=separator)
