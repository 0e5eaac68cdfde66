"""A workbook of Excel 95 to 2003 ([MS-XLS]), surveyed record by record."""

import io
import struct
from collections.abc import Iterator
from contextlib import suppress

from heatmarket.files.tables import guards
from heatmarket.files.tables.compound import CompoundFile, compound_of
from heatmarket.files.tables.reading import Reading
from heatmarket.files.tables.survey import PERCENT_FORMATS, Survey, password_refusal, unit_shown

_BEGIN, _END, _CONTINUED, _PASSWORD, _CODE_PAGE = 0x809, 0x0A, 0x3C, 0x2F, 0x42
_SHEET, _TEXTS, _FORMAT, _STYLE, _EXTENT = 0x85, 0xFC, 0x41E, 0xE0, 0x200
_FORMULA, _NUMBERS, _SHARED_TEXT, _TRUTH_OR_ERROR = 0x06, 0xBD, 0xFD, 0x205
_ONE_CELL = (_FORMULA, _SHARED_TEXT, _TRUTH_OR_ERROR, 0x203, 0x204, 0x27E, 0xD6)
_IGNORED = b"\xff\x7f"
_EXCEL_97 = b"\x00\x06"
_MOST_COLUMNS = 256


class XlsFile:
    awaits_calculation = is_sample = False

    def __init__(self, content: bytes, reading: Reading) -> None:
        compound = CompoundFile(content)
        if compound.stream("EncryptedPackage") is not None:
            raise password_refusal(reading)
        if (stream := compound.stream("Workbook") or compound.stream("Book")) is None:
            raise ValueError("it is an Office file of another kind")
        self._reading = reading
        self._stream = bytearray(stream)
        self._unread_bytes = len(stream)
        self._style_units: list[str] = []
        self.longest_text = 0
        self._surveys = {name: self._survey_at(at) for name, at in self._read_index().items()}
        self.loaded_at_once = list(self._surveys)
        self.content = io.BytesIO(compound_of("Workbook", bytes(self._stream)))

    def survey(self, sheet: str) -> Survey:
        return self._surveys[sheet]

    def _records(self, at: int) -> Iterator[tuple[int, bytes]]:
        """The type and content of each, up to the end of the index or of a sheet."""
        while True:
            kind, size = struct.unpack_from("<HH", self._stream, at)
            self._unread_bytes -= 4 + size
            if self._unread_bytes < 0:
                raise ValueError("its sheets overlap")
            if kind == _END:
                return
            if kind == _EXTENT:  # The cell reader would reserve whatever it claims.
                self._stream[at : at + 2] = _IGNORED
            yield kind, bytes(self._stream[at + 4 : at + 4 + size])
            at += 4 + size

    def _read_index(self) -> dict[str, int]:
        """Returns where each sheet starts."""
        formats = {int(number): code for number, code in PERCENT_FORMATS.items()}
        starts: dict[str, int] = {}
        styles: list[int] = []
        texts: list[bytes] = []
        has_unicode, code_page, continued = True, 1252, 0
        for kind, data in self._records(0):
            continued = continued if kind == _CONTINUED else kind
            if kind == _BEGIN:
                has_unicode = data.startswith(_EXCEL_97)
            elif kind == _PASSWORD:
                raise password_refusal(self._reading)
            elif kind == _CODE_PAGE:
                [code_page] = struct.unpack_from("<H", data)
            elif kind == _SHEET:
                name = _text(data[7:], has_unicode, code_page)[: data[6]]
                if name in starts:
                    raise ValueError("two of its sheets have one name")
                [starts[name]] = struct.unpack_from("<I", data)
            elif kind == _FORMAT:
                [number] = struct.unpack_from("<H", data)
                formats[number] = _text(data[4 if has_unicode else 3 :], has_unicode, code_page)
            elif kind == _STYLE:
                styles += struct.unpack_from("<2xH", data)
            elif continued == _TEXTS:
                if kind == _TEXTS and texts:
                    raise ValueError("it has two lists of texts")
                texts.append(data)
        self._style_units = [unit_shown(formats.get(number, "")[:200]) for number in styles]
        self.longest_text = max(_text_lengths(texts), default=0) if texts else 0
        return starts

    def _survey_at(self, start: int) -> Survey:
        survey, count = Survey(), 0
        for kind, data in self._records(start):
            if kind == _NUMBERS:
                row, first = struct.unpack_from("<HH", data)
                styles = [style for [style] in struct.iter_unpack("<H4x", data[4:-2])]
            elif kind in _ONE_CELL:
                row, first, *styles = struct.unpack_from("<HHH", data)
            else:
                continue
            if first + len(styles) > _MOST_COLUMNS:
                raise ValueError("it has a cell past the last column")
            count += len(styles)
            guards.check_count(count, self._reading.limits.cells, "cells", self._reading.name)
            survey.reach(row, first + len(styles) - 1)
            survey.shared_texts += kind == _SHARED_TEXT
            if _is_error(kind, data):
                survey.errors.append((row, first))
            for column, style in enumerate(styles, first):
                if style < len(self._style_units) and (unit := self._style_units[style]):
                    survey.units[row, column] = unit
        return survey


def _is_error(kind: int, data: bytes) -> bool:
    if kind == _FORMULA:
        return data[6] == 2 and data[12:14] == b"\xff\xff"
    return kind == _TRUTH_OR_ERROR and data[7] == 1


def _text(data: bytes, has_unicode: bool, code_page: int) -> str:
    if has_unicode:
        return data[1:].decode("utf-16-le" if data[0] & 1 else "latin-1", "replace")
    with suppress(LookupError):
        return data.decode(f"cp{code_page}", "replace")
    return data.decode("cp1252", "replace")


def _text_lengths(records: list[bytes]) -> Iterator[int]:
    """Of the shared texts. One may run on into the next record, which then restates its width."""
    [claimed] = struct.unpack_from("<4xI", records[0])
    if claimed > sum(map(len, records)):
        raise ValueError("it claims more texts than it holds")
    index, at = 0, 8
    for _ in range(claimed):
        while index < len(records) and at >= len(records[index]):
            index, at = index + 1, at - len(records[index])
        if index == len(records):
            return
        length, flags = struct.unpack_from("<HB", records[index], at)
        yield length
        at, extra_bytes = at + 3, 0
        for flag, form, item_bytes in ((8, "<H", 4), (4, "<I", 1)):  # Its fonts, its phonetics.
            if flags & flag:
                extra_bytes += item_bytes * struct.unpack_from(form, records[index], at)[0]
                at += struct.calcsize(form)
        width = 1 + (flags & 1)
        while (fitting := (len(records[index]) - at) // width) < length:
            index, at, length = index + 1, 1, length - fitting
            width = 1 + (records[index][0] & 1)
        at += length * width + extra_bytes
