"""An OpenDocument spreadsheet, unpacked within the limits and surveyed."""

import io
import re
import zipfile
from datetime import timedelta
from itertools import product

from heatmarket.files.tables import guards
from heatmarket.files.tables.packing import check_sizes, unpacked, xml_parser
from heatmarket.files.tables.reading import Reading
from heatmarket.files.tables.survey import Survey, password_refusal, unit_shown

_CONTENT, _STYLES, _MANIFEST = "content.xml", "styles.xml", "META-INF/manifest.xml"
_CELLS = ("table:table-cell", "table:covered-table-cell")
_ERROR = re.compile(r"#[A-Z/0]+[!?]|#N/?[AV]$|Err:\d")
_DURATION = re.compile(r"PT(\d+)H(\d+)M([\d.]+)S")
_LONGEST_FORMAT = 200

_Attributes = dict[str, str]


def is_ods(content: bytes) -> bool:
    with zipfile.ZipFile(io.BytesIO(content)) as packed:
        return _MANIFEST in packed.namelist()


class OdsFile:
    """A row or cell may stand for a million like it, so each counts as often as it repeats."""

    awaits_calculation = is_sample = False

    def __init__(self, content: bytes, reading: Reading) -> None:
        with zipfile.ZipFile(io.BytesIO(content)) as packed:
            check_sizes(packed.infolist(), len(content), reading)
            names = {"mimetype", _CONTENT, _STYLES, _MANIFEST} & set(packed.namelist())
            parts = {name: unpacked(packed, packed.getinfo(name)) for name in sorted(names)}
        if b"encryption-data" in parts[_MANIFEST]:
            raise password_refusal(reading)
        styles, limits = parts.pop(_STYLES, b"<none/>"), reading.limits
        guards.check_count(styles.count(b"<"), limits.index_tags, "styles", reading.name)
        # Counting bytes is a hundred times quicker than the survey.
        for tag, most in (("row", limits.rows), ("cell", limits.cells)):
            count = parts[_CONTENT].count(f"</table:table-{tag}>".encode())
            guards.check_count(count, most, f"{tag}s", reading.name)
        self._walker = _SheetWalker(reading)
        self._walker.walk(styles)
        self._walker.walk(parts[_CONTENT])
        self.loaded_at_once = list(self._walker.surveys)
        self.longest_text = 0  # No text is shared, and the walker counts it all.
        self.content = io.BytesIO()
        with zipfile.ZipFile(self.content, "w") as plain:
            for name, part in parts.items():
                plain.writestr(name, part)

    def survey(self, sheet: str) -> Survey:
        return self._walker.surveys[sheet]


class _CellStyles:
    """The units that styles show beside a number."""

    def __init__(self) -> None:
        self._formats: dict[str, str] = {}
        self._format_of: dict[str, str] = {}
        self._parent_of: dict[str, str] = {}
        self._open_format: str | None = None

    def start(self, tag: str, attributes: _Attributes) -> None:
        name = attributes.get("style:name", "")
        if tag in ("number:number-style", "number:currency-style"):
            self._open_format, self._formats[name] = name, ""
        elif tag == "style:style" and "style:data-style-name" in attributes:
            self._format_of[name] = attributes["style:data-style-name"]
        elif tag == "style:style":
            self._parent_of[name] = attributes.get("style:parent-style-name", "")

    def text(self, text: str) -> None:
        if (name := self._open_format) is not None:
            self._formats[name] = (self._formats[name] + text)[:_LONGEST_FORMAT]

    def end(self, tag: str) -> None:
        if tag.endswith("-style"):
            self._open_format = None

    def unit(self, style: str) -> str:
        style = style if style in self._format_of else self._parent_of.get(style, "")
        # A format's own text is that for negative numbers.
        shown = self._formats.get(self._format_of.get(style, ""), "").strip().lstrip("-")
        return shown and unit_shown(f'0"{shown}"')


class _SheetWalker:
    def __init__(self, reading: Reading) -> None:
        self.surveys: dict[str, Survey] = {}
        self._reading = reading
        self._styles = _CellStyles()
        self._survey = Survey()
        self._column_styles: list[str] = []
        self._rows = self._columns = range(0)
        self._cell: _Attributes | None = None
        self._shown = ""
        self._is_in_table = False
        self._cell_count = self._letter_count = 0

    def walk(self, xml: bytes) -> None:
        parser = xml_parser()
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._text
        parser.Parse(xml, True)

    def _start(self, tag: str, attributes: _Attributes) -> None:
        if self._cell is not None:
            if tag == "text:s":
                self._count_letters(_repeats(attributes, "text:c"))
            elif tag.startswith("table:table") or tag in _CELLS:
                raise ValueError("it has a table inside a cell")
        elif tag in _CELLS:
            self._cell, self._shown = attributes, ""
            self._columns = _following(self._columns, attributes, "columns")
        elif tag == "table:table-row":
            self._rows, self._columns = _following(self._rows, attributes, "rows"), range(0)
        elif tag == "table:table-column":
            count = _repeats(attributes, "table:number-columns-repeated")
            count = min(count, guards.MAX_COLUMNS - len(self._column_styles))
            self._column_styles += [attributes.get("table:default-cell-style-name", "")] * count
        elif tag == "table:table":
            name = attributes.get("table:name", "")
            if name in self.surveys or self._is_in_table:
                raise ValueError("its sheets overlap")
            self._survey = self.surveys[name] = Survey()
            self._rows, self._column_styles, self._is_in_table = range(0), [], True
        else:
            self._styles.start(tag, attributes)

    def _text(self, text: str) -> None:
        if self._cell is None:
            self._styles.text(text)
        else:
            self._shown = self._shown or text.strip()
            self._count_letters(len(text))

    def _end(self, tag: str) -> None:
        if self._cell is None:
            self._is_in_table &= tag != "table:table"
            self._styles.end(tag)
        elif tag in _CELLS:
            if any(name.startswith("office:") or name == "table:formula" for name in self._cell):
                self._record(self._cell)
            self._cell = None

    def _record(self, cell: _Attributes) -> None:
        survey, row, column = self._survey, self._rows.start, self._columns.start
        self._cell_count += len(self._rows) * len(self._columns)
        guards.check_count(
            self._cell_count, self._reading.limits.cells, "cells", self._reading.name
        )
        self._count_letters(sum(map(len, cell.values())))
        survey.reach(self._rows.stop - 1, self._columns.stop - 1)
        kind, is_formula = cell.get("office:value-type"), "table:formula" in cell
        places = product(self._rows, self._columns)
        if cell.get("calcext:value-type") == "error" or (is_formula and _ERROR.match(self._shown)):
            survey.errors += places
        elif is_formula and kind is None:
            survey.formulas += places
        elif kind == "time" and (found := _DURATION.fullmatch(cell.get("office:time-value", ""))):
            hours, minutes, seconds = map(float, found.groups())
            if hours >= 24:
                duration = timedelta(hours=hours, minutes=minutes, seconds=seconds)
                survey.durations.update(dict.fromkeys(places, duration))
        elif kind in ("percentage", "float", "currency"):
            for place in places:
                if unit := "%" if kind == "percentage" else self._unit(cell, place[1]):
                    survey.units[place] = unit
        if (depth := _repeats(cell, "table:number-rows-spanned")) > 1:
            survey.merged.append(((row, column), (row + depth - 1, column)))

    def _unit(self, cell: _Attributes, column: int) -> str:
        of_column = self._column_styles[column] if column < len(self._column_styles) else ""
        return self._styles.unit(cell.get("table:style-name", of_column))

    def _count_letters(self, count: int) -> None:
        self._letter_count += count * len(self._rows) * len(self._columns)
        most = self._reading.limits.unpacked_bytes
        guards.check_count(self._letter_count, most, "letters", self._reading.name)


def _following(before: range, attributes: _Attributes, things: str) -> range:
    count = _repeats(attributes, f"table:number-{things}-repeated")
    return range(before.stop, before.stop + count)


def _repeats(attributes: _Attributes, name: str) -> int:
    if (count := int(attributes.get(name, 1))) < 1:
        raise ValueError(f"{name} is {count}")
    return count
