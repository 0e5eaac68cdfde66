"""XML in a zip archive, as both xlsx and ods have it."""

import zipfile
from xml.parsers import expat

from heatmarket.files.tables import guards
from heatmarket.files.tables.reading import Reading

_ALWAYS_UNPACKED_BYTES = 10 * guards.MEGABYTE


def xml_parser() -> expat.XMLParserType:
    parser = expat.ParserCreate()
    parser.StartDoctypeDeclHandler = _refuse_doctype
    return parser


def unpacked(archive: zipfile.ZipFile, part: zipfile.ZipInfo) -> bytes:
    """No more than the part claims to hold."""
    with archive.open(part) as stream:
        return stream.read(part.file_size)


def _refuse_doctype(*_: object) -> None:
    raise ValueError("it declares XML entities")


def check_sizes(parts: list[zipfile.ZipInfo], packed_bytes: int, reading: Reading) -> None:
    guards.check_count(len(parts), reading.limits.archive_parts, "parts", reading.name)
    if any(part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for part in parts):
        raise ValueError("it is packed in a way that spreadsheets do not use")
    unpacked_bytes = sum(part.file_size for part in parts)
    by_ratio = max(_ALWAYS_UNPACKED_BYTES, guards.MAX_UNPACKED_RATIO * packed_bytes)
    if unpacked_bytes > (most := min(reading.limits.unpacked_bytes, by_ratio)):
        problem = (
            f"unpacks to {unpacked_bytes // guards.MEGABYTE:,} MB, more than the limit of "
            f"{most // guards.MEGABYTE} MB for a workbook of its size"
        )
        raise reading.refusal("", problem, "save the sheets that are needed as CSV")
