"""Microsoft's compound file ([MS-CFB]), in which an .xls workbook is one stream among several.

The cell reader trusts the sizes and links that such a file states, and a damaged one would end the
whole process. So the workbook's stream is taken out here, and handed on in a file of our making.
"""

import struct
from collections.abc import Sequence

SIGNATURE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"

_OF_THE_TABLE, _END, _FREE = 0xFFFFFFFD, 0xFFFFFFFE, 0xFFFFFFFF
_STREAM, _ROOT = 2, 5
_SECTOR_BYTES = _SMALL_STREAM_BYTES = 4096
_SMALL_SECTOR_BYTES = 64
_LINKS_IN_HEADER = 109
# A name, its length, the type, a colour, three neighbours, the first sector and the size.
_ENTRY = struct.Struct("<64sHBB3I36xII4x")


class CompoundFile:
    def __init__(self, content: bytes) -> None:
        [shift] = struct.unpack_from("<H", content, 30)
        if not content.startswith(SIGNATURE) or shift not in (9, 12):
            raise ValueError("its header is damaged")
        self._sectors = _split(content, 1 << shift)[1:]
        table_count, first_entry, self._small_table, more = struct.unpack_from(
            "<II8xI4xI", content, 44
        )
        if table_count > len(self._sectors):
            raise ValueError("it is cut short")
        table_sectors = list(_links(content[76:512]))
        while len(table_sectors) < table_count:
            *listed, more = _links(self._sectors[more].ljust(1 << shift, b"\xff"))
            table_sectors += listed
        self._table = _links(b"".join(self._sectors[at] for at in table_sectors[:table_count]))
        self._entries = {
            "" if kind == _ROOT else name[: length - 2].decode("utf-16-le", "replace"): place
            for name, length, kind, _, _, _, _, *place in reversed(
                list(_ENTRY.iter_unpack(self._chain(first_entry)))
            )
            if kind in (_STREAM, _ROOT)
        }

    def stream(self, name: str) -> bytes | None:
        if name not in self._entries:
            return None
        first, size = self._entries[name]
        if size >= _SMALL_STREAM_BYTES:
            content = self._chain(first)
        else:
            sectors = _split(self._chain(self._entries[""][0]), _SMALL_SECTOR_BYTES)
            content = _chained(sectors, _links(self._chain(self._small_table)), first)
        if len(content) < size:
            raise ValueError("it is cut short")
        return content[:size]

    def _chain(self, first: int) -> bytes:
        return _chained(self._sectors, self._table, first)


def compound_of(name: str, stream: bytes) -> bytes:
    """A file of this one stream, of up to 400 MB: a header, the table, the entries, the stream."""
    stream = stream.ljust(_SMALL_STREAM_BYTES, b"\0")
    count = -(-len(stream) // _SECTOR_BYTES)
    table_count = count // (_SECTOR_BYTES // 4 - 2) + 1
    first = table_count + 1
    table = [*[_OF_THE_TABLE] * table_count, _END, *range(first + 1, first + count), _END]
    header = SIGNATURE + struct.pack(
        "<16x5H6x9I",
        *(0x3E, 4, 0xFFFE, 12, 6),  # The version, the byte order, and the sizes of sectors.
        *(1, table_count, table_count, 0, _SMALL_STREAM_BYTES, _END, 0, _END, 0),
    )
    entries = _entry("Root Entry", _ROOT, 1, _END, 0)
    entries += _entry(name, _STREAM, _FREE, first, len(stream))
    return b"".join(
        (
            (header + _packed(range(table_count), 4 * _LINKS_IN_HEADER)).ljust(
                _SECTOR_BYTES, b"\0"
            ),
            _packed(table, table_count * _SECTOR_BYTES),
            entries.ljust(_SECTOR_BYTES, b"\0"),
            stream.ljust(count * _SECTOR_BYTES, b"\0"),
        )
    )


def _entry(name: str, kind: int, child: int, first: int, size: int) -> bytes:
    spelt = name.encode("utf-16-le")
    return _ENTRY.pack(spelt, len(spelt) + 2, kind, 1, _FREE, _FREE, child, first, size)


def _chained(sectors: list[bytes], table: Sequence[int], at: int) -> bytes:
    found: list[bytes] = []
    while at != _END:
        if at >= min(len(sectors), len(table)) or len(found) == len(sectors):
            raise ValueError("it is cut short, or damaged")
        found.append(sectors[at])
        at = table[at]
    return b"".join(found)


def _split(content: bytes, size: int) -> list[bytes]:
    return [content[at : at + size] for at in range(0, len(content), size)]


def _links(content: bytes) -> tuple[int, ...]:
    return struct.unpack_from(f"<{len(content) // 4}I", content)


def _packed(links: Sequence[int], size: int) -> bytes:
    return struct.pack(f"<{len(links)}I", *links).ljust(size, b"\xff")
