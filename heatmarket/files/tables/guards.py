"""The largest files that are read. Each limit is tested before the work that it bounds."""

from pathlib import Path

from heatmarket.errors import Fault, InputError

MEGABYTE = 2**20
MAX_FILE_BYTES = 64 * MEGABYTE
MAX_TOML_BYTES = 4 * MEGABYTE
MAX_NESTING = 32
MAX_CONTAINERS = 1_000_000
MAX_ROWS = 1_100_000
MAX_COLUMNS = 40_000
MAX_CELLS = 8_000_000
MAX_UNPACKED_BYTES = 200 * MEGABYTE
MAX_UNPACKED_RATIO = 100


def read_bytes(path: Path) -> bytes:
    """A file's content. A pipe states no size, so the read itself is bounded as well."""
    try:
        check_size(path.stat().st_size, MAX_FILE_BYTES, str(path))
        with path.open("rb") as stream:
            content = stream.read(MAX_FILE_BYTES + 1)
    except FileNotFoundError:
        raise InputError([Fault("", "does not exist", "check the path")], str(path)) from None
    except IsADirectoryError:
        raise InputError([Fault("", "is a folder", "name a file in it")], str(path)) from None
    except (OSError, ValueError) as error:
        problem = f"cannot be read ({getattr(error, 'strerror', error)})"
        raise InputError([Fault("", problem, "check the path and its rights")], str(path)) from None
    check_size(len(content), MAX_FILE_BYTES, str(path))
    return content


def check_size(size_bytes: int, most_bytes: int, name: str) -> None:
    if size_bytes > most_bytes:
        problem = f"is larger than the limit of {most_bytes // MEGABYTE} MB"
        raise InputError([Fault("", problem, "split it, or leave out what is not needed")], name)


def check_count(count: int, most: int, things: str, name: str) -> None:
    if count > most:
        problem = f"has {count:,} {things}, more than the limit of {most:,}"
        raise InputError([Fault("", problem, "split it, or leave out what is not needed")], name)
