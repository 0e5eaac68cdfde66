"""Reading a user's file, and saying why a path is of no use."""

import errno
from pathlib import Path

from heatmarket.base.errors import Fault, InputError
from heatmarket.files.inputs import remember_input

MEGABYTE = 1_000_000

_EXPLAINED = {
    errno.ENOENT: ("does not exist", "check the path"),
    errno.EISDIR: ("is a folder", "name a file"),
    errno.ENOTDIR: ("has a file where a folder is needed", "choose another path"),
    errno.EEXIST: ("exists already", "move it away, or choose another path"),
    errno.EACCES: ("permission is denied", "change its permissions, or choose another path"),
    errno.EROFS: ("is on a read-only disk", "choose another path"),
    errno.ENOSPC: ("the disk is full", "free some space, or write elsewhere"),
}


def path_refusal(error: OSError, path: Path | None = None) -> InputError:
    """The operating system's error as a refusal of `path`, or else of the path that it names."""
    unexplained = (error.strerror or str(error), "mend that and try again")
    problem, remedy = _EXPLAINED.get(error.errno or 0, unexplained)
    return InputError([Fault("", problem, remedy)], str(path or error.filename or ""))


def read_bytes(path: Path, most_bytes: int) -> bytes:
    """A file's content. A pipe states no size, so the limit is held while reading."""
    try:
        with path.open("rb") as file:
            is_oversize = path.stat().st_size > most_bytes
            content = b"" if is_oversize else file.read(most_bytes + 1)
    except OSError as error:
        raise path_refusal(error, path) from None
    if is_oversize or len(content) > most_bytes:
        problem = f"is larger than the limit of {most_bytes / MEGABYTE:,g} MB"
        raise InputError([Fault("", problem, "make it smaller, or split it")], str(path))
    remember_input(path)
    return content
