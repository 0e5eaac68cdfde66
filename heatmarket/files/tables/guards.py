"""The largest files that are read. Each limit is tested before the work that it bounds."""

from pathlib import Path

from heatmarket.base.errors import Fault, InputError
from heatmarket.files import paths

MEGABYTE = paths.MEGABYTE
MAX_FILE_BYTES = 100 * MEGABYTE
MAX_TOML_BYTES = 4 * MEGABYTE
MAX_NESTING = 32
MAX_CONTAINERS = 1_000_000
MAX_ROWS = 1_100_000
MAX_COLUMNS = 40_000
MAX_CELLS = 8_000_000
MAX_UNPACKED_BYTES = 200 * MEGABYTE
MAX_UNPACKED_RATIO = 100


def read_bytes(path: Path) -> bytes:
    if "\0" in str(path):
        raise InputError([Fault("", "holds a NUL character", "check the path")], repr(str(path)))
    return paths.read_bytes(path, MAX_FILE_BYTES)


def check_size(size_bytes: int, most_bytes: int, name: str) -> None:
    if size_bytes > most_bytes:
        problem = f"is larger than the limit of {most_bytes // MEGABYTE} MB"
        raise InputError([Fault("", problem, "split it, or leave out what is not needed")], name)


def check_count(count: int, most: int, things: str, name: str) -> None:
    if count > most:
        problem = f"has {count:,} {things}, more than the limit of {most:,}"
        raise InputError([Fault("", problem, "split it, or leave out what is not needed")], name)
