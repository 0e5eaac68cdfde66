"""Saying why a path is of no use."""

import errno
from pathlib import Path

from heatmarket.base.errors import Fault, InputError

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
