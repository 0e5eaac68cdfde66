"""The largest files that are read. Each limit is tested before the work that it bounds."""

from dataclasses import dataclass
from pathlib import Path

from heatmarket.base.errors import Fault, InputError
from heatmarket.files.inputs import remember_input
from heatmarket.files.paths import path_refusal

MEGABYTE = 1_000_000
MAX_FILE_BYTES = 100 * MEGABYTE
MAX_TOML_BYTES = 4 * MEGABYTE
MAX_NESTING = 32
MAX_CONTAINERS = 1_000_000
MAX_ROWS = 1_100_000
MAX_COLUMNS = 40_000
MAX_CELLS = 8_000_000
MAX_UNPACKED_BYTES = 200 * MEGABYTE
MAX_UNPACKED_RATIO = 100


@dataclass(frozen=True)
class ReadLimits:
    """What one reading takes. The service sets lower ones, from a participant's quota."""

    containers: int = MAX_CONTAINERS
    rows: int = MAX_ROWS
    columns: int = MAX_COLUMNS
    cells: int = MAX_CELLS
    unpacked_bytes: int = MAX_UNPACKED_BYTES
    archive_parts: int = 10_000
    index_tags: int = MAX_UNPACKED_BYTES
    """In a workbook's styles, or its list of sheets."""
    items: int | None = None
    """The different ids in a table. They are counted if this and `steps` are set."""
    steps: int | None = None


FILE_LIMITS = ReadLimits()


def read_bytes(path: Path) -> bytes:
    """A file's content. A pipe states no size, so the limit is held while reading."""
    if "\0" in str(path):
        raise InputError([Fault("", "holds a NUL character", "check the path")], repr(str(path)))
    try:
        with path.open("rb") as file:
            is_oversize = path.stat().st_size > MAX_FILE_BYTES
            content = b"" if is_oversize else file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise path_refusal(error, path) from None
    if is_oversize or len(content) > MAX_FILE_BYTES:
        problem = f"is larger than the limit of {MAX_FILE_BYTES // MEGABYTE} MB"
        raise InputError([Fault("", problem, "make it smaller, or split it")], str(path))
    remember_input(path)
    return content


def check_size(size_bytes: int, most_bytes: int, name: str) -> None:
    if size_bytes > most_bytes:
        problem = f"is larger than the limit of {most_bytes // MEGABYTE} MB"
        raise InputError([Fault("", problem, "split it, or leave out what is not needed")], name)


def check_count(count: int, most: int, things: str, name: str) -> None:
    if count > most:
        problem = f"has {count:,} {things}, more than the limit of {most:,}"
        raise InputError([Fault("", problem, "split it, or leave out what is not needed")], name)
