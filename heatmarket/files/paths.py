"""Saying why a path is of no use."""

# Unlike those of `Path`, the tests of `os.path` never raise.
# ruff: noqa: PTH110, PTH112, PTH113

import errno
import os
from pathlib import Path

from heatmarket.base.errors import Fault, InputError

_IN_USE = ("is open in another program, such as Excel", "close it there, and try again")
_NO_DRIVE = ("is on a drive that is not there", "connect the drive, or choose another path")
_BAD_NAME = ("is no name that this system takes", 'leave out any of < > : " | ? *')
_TOO_LONG = ("is too long a path for this system", "choose a shorter one")
# When it opens a file, Windows gives one error for both.
_PERHAPS_IN_USE = (
    "is open in another program, such as Excel, or you lack the right to it",
    "close it there and try again, or choose another path",
)
_ON_WINDOWS = {
    **dict.fromkeys((32, 33, 1224), _IN_USE),
    **dict.fromkeys((15, 21, 53, 55, 64, 67), _NO_DRIVE),
    123: _BAD_NAME,
    206: _TOO_LONG,
}
_EXPLAINED = {
    errno.EBUSY: _IN_USE,
    errno.ETXTBSY: _IN_USE,
    errno.ENODEV: _NO_DRIVE,
    errno.ENAMETOOLONG: _TOO_LONG,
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
    name = str(path or error.filename or "")
    return InputError([Fault("", *_explanation(error, name))], name)


def _explanation(error: OSError, name: str) -> tuple[str, str]:
    if explained := _ON_WINDOWS.get(getattr(error, "winerror", None) or 0):
        return explained
    if error.errno == errno.EACCES and os.name == "nt" and os.path.isdir(name):
        return "is a folder, or one that you may not open", "name a file, or choose another path"
    if error.errno == errno.EACCES and os.path.isfile(name) and os.access(name, os.R_OK | os.W_OK):
        return _PERHAPS_IN_USE
    if (drive := os.path.splitdrive(name)[0]) and not os.path.exists(drive + os.sep):
        return _NO_DRIVE
    if error.errno == errno.EINVAL and set(os.path.splitdrive(name)[1]) & set('<>:"|?*'):
        return _BAD_NAME
    unexplained = (error.strerror or str(error), "mend that and try again")
    return _EXPLAINED.get(error.errno or 0, unexplained)
