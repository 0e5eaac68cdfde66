"""An xlsx archive, unpacked within the limits and surveyed in constant memory."""

import io
import posixpath
import re
import zipfile
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import chain, pairwise

from heatmarket.files.tables import guards
from heatmarket.files.tables.packing import check_sizes, unpacked, xml_parser
from heatmarket.files.tables.reading import Reading
from heatmarket.files.tables.sampling import sampled
from heatmarket.files.tables.survey import PERCENT_FORMATS, CellPosition, Survey, unit_shown

_REFERENCE = re.compile(r"([A-Za-z]{1,3})([0-9]{1,7})")
_STRING_END = re.compile(rb"</(?:\w+:)?si>")
_STRING_COUNT = re.compile(rb"""\suniqueCount\s*=\s*["'][^"']*["']""")
_DIMENSION = re.compile(rb"<(?:\w+:)?dimension\s[^<>]*/>")


@dataclass
class XmlSurvey(Survey):
    style_units: dict[str, str] = field(default_factory=dict)
    _row: int = -1
    _column: int = -1
    _type: str = ""
    _style: str = ""

    def visit(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "c":
            self._column, self._type = self._column + 1, attributes.get("t", "")
            self._style = attributes.get("s", "0")
            if "r" in attributes:
                self._row, self._column = _position(attributes["r"])
        elif tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 2)) - 1, -1
        elif tag in ("v", "is", "f"):
            self.reach(self._row, self._column)
            self.shared_texts += self._type == "s"
            if self._style in self.style_units:
                self.units[self._row, self._column] = self.style_units[self._style]
            if self._type == "e":
                self.errors.append((self._row, self._column))
            elif tag == "f" and self._type != "str":
                self.formulas.append((self._row, self._column))


def _position(reference: str) -> CellPosition:
    if not (found := _REFERENCE.fullmatch(reference)):
        raise ValueError(f"bad cell reference {reference[:20]!r}")
    column = 0
    for letter in found[1].upper():
        column = column * 26 + ord(letter) - ord("A") + 1
    return int(found[2]) - 1, column - 1


class Archive:
    """An xlsx file unpacked within the limits.

    `content` is a fresh archive of just those bytes, without the sizes that the file claims for
    itself, so the cell reader meets nothing that was not measured. With `as_sample`, each long
    sheet is cut to a sample of its rows.
    """

    def __init__(self, content: bytes, reading: Reading, *, as_sample: bool = False) -> None:
        self._reading = reading
        self.is_sample = False
        self.loaded_at_once: list[str] = []
        self._tag_counts: dict[str, tuple[int, int]] = {}
        self.content = io.BytesIO()
        self.longest_text = 0
        with zipfile.ZipFile(io.BytesIO(content)) as packed:
            check_sizes(packed.infolist(), len(content), reading)
            total_bytes = sum(part.file_size for part in packed.infolist())
            with zipfile.ZipFile(self.content, "w") as plain:
                for part in {p.filename.lower(): p for p in packed.infolist()}.values():
                    if part.filename.lower().endswith((".xml", ".rels")):
                        xml = unpacked(packed, part)
                        self._tag_counts[part.filename] = xml.count(b"</row>"), xml.count(b"</c>")
                        if as_sample and (sample := sampled(xml, total_bytes)) is not xml:
                            xml, self.is_sample = sample, True
                        plain.writestr(part.filename, self._vetted(part.filename, xml))
        self._parts = zipfile.ZipFile(self.content)
        self._sheet_parts: dict[str, str] = {}
        self.awaits_calculation = False
        self._read_index()
        self._style_units = self._read_style_units()

    def _vetted(self, name: str, xml: bytes) -> bytes:
        if "sharedstrings" in name.lower():
            ends = chain([0], (end.end() for end in _STRING_END.finditer(xml)), [len(xml)])
            self.longest_text = max(self.longest_text, max(b - a for a, b in pairwise(ends)))
        return _DIMENSION.sub(b"", _STRING_COUNT.sub(b"", xml[:5000])) + xml[5000:]

    def survey(self, sheet: str) -> Survey:
        # Counting bytes is a hundred times quicker than the survey.
        row_count, cell_count = self._tag_counts.get(self._sheet_parts[sheet], (0, 0))
        guards.check_count(row_count, self._reading.limits.rows, "rows", self._reading.name)
        guards.check_count(cell_count, self._reading.limits.cells, "cells", self._reading.name)
        survey = XmlSurvey(style_units=self._style_units)
        self._walk(self._sheet_parts[sheet], survey.visit)
        return survey

    def _read_index(self) -> None:
        targets: dict[str, str] = {}

        def visit(tag: str, attributes: dict[str, str]) -> None:
            if tag == "Relationship":
                path = posixpath.normpath(posixpath.join("/xl", attributes["Target"]))
                targets[attributes["Id"]] = path.lstrip("/")
            elif tag == "sheet":
                link = next((v for key, v in attributes.items() if key.endswith(":id")), "")
                self._sheet_parts.setdefault(attributes["name"], targets.get(link, ""))
            elif tag == "calcPr":
                self.awaits_calculation = attributes.get("fullCalcOnLoad") in ("1", "true")

        self._walk_index("xl/_rels/workbook.xml.rels", visit)
        self._walk_index("xl/workbook.xml", visit)

    def _read_style_units(self) -> dict[str, str]:
        """By its number, the unit that a style shows beside a value."""
        formats, styles = dict(PERCENT_FORMATS), list[str]()
        section = ""

        def visit(tag: str, attributes: dict[str, str]) -> None:
            nonlocal section
            if tag in ("numFmts", "cellStyleXfs", "cellXfs", "dxfs"):
                section = tag
            elif (section, tag) == ("numFmts", "numFmt"):
                formats[attributes["numFmtId"]] = attributes["formatCode"][:200]
            elif (section, tag) == ("cellXfs", "xf"):
                styles.append(unit_shown(formats.get(attributes.get("numFmtId", ""), "")))

        if "xl/styles.xml" in self._parts.namelist():
            self._walk_index("xl/styles.xml", visit)
        return {str(number): unit for number, unit in enumerate(styles) if unit}

    def _walk_index(self, part: str, visit: Callable[[str, dict[str, str]], None]) -> None:
        tag_count = self._parts.read(part).count(b"<")
        most = self._reading.limits.index_tags
        guards.check_count(tag_count, most, "entries of styles or names", self._reading.name)
        self._walk(part, visit)

    def _walk(self, part: str, visit: Callable[[str, dict[str, str]], None]) -> None:
        parser = xml_parser()
        parser.StartElementHandler = lambda tag, found: visit(tag.rpartition(":")[2], found)
        with self._parts.open(part) as stream:
            while chunk := stream.read(4 * guards.MEGABYTE):
                parser.Parse(chunk)
        parser.Parse(b"", True)
