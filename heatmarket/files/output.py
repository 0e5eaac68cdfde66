"""Writing files whole or not at all, and the JSON that goes into them."""

import errno
import json
import math
import os
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from datetime import date
from pathlib import Path
from typing import Any

from heatmarket.base.errors import Fault, InputError
from heatmarket.files.inputs import is_input
from heatmarket.files.paths import path_refusal

Content = str | bytes
PAGE_NAME = "report.html"


def write_file(path: Path, content: Content) -> None:
    """Write one file, as `write_files` does. A pipe or a device is written to, not replaced."""
    with _refusing(path):
        if path.is_fifo() or path.is_char_device():
            path.write_bytes(_encoded(content))
            return
    write_files(path.parent, {path.name: content})


def write_files(
    folder: Path, files: Mapping[str, Content], *, overwrite: bool = True
) -> list[Path]:
    """Write all of `files` (relative name: content; text as UTF-8), or leave everything as it was.

    Each is first written beside its place. Only when all are complete do they move in, and if a
    move fails, the earlier ones are undone. Other files in the folder are left alone, and a file
    that the command has read is refused.
    """
    paths = [_inside(folder, name) for name in files]
    check_folder(folder)
    for path in paths:
        _check_target(path, overwrite)
    with ExitStack() as undo:
        with ExitStack() as scratch:
            staged = [
                _stage(path, _encoded(content), undo, scratch)
                for path, content in zip(paths, files.values(), strict=True)
            ]
            _move_in(staged)
        undo.pop_all()
    return paths


def check_folder(folder: Path) -> None:
    """Refuse a folder that could not be written, before any long work is spent on its content."""
    with _refusing(folder):
        nearest = next(p for p in (folder, *folder.absolute().parents) if os.path.lexists(p))
        if not nearest.is_dir():
            raise OSError(errno.ENOTDIR, "")
        if not os.access(nearest, os.W_OK | os.X_OK):
            raise OSError(errno.EACCES, "")


def json_text(data: Any, *, indent: int | None = None, ascii_only: bool = False) -> str:
    """Strict JSON that ends its line. NaN and infinities become null; arrays and dates are read."""
    options: dict[str, Any] = {"indent": indent, "ensure_ascii": ascii_only, "allow_nan": False}
    try:
        return json.dumps(data, default=_plain, **options) + "\n"
    except ValueError:
        return json.dumps(_finite(data), **options) + "\n"


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, Mapping):
        return dict(value)
    raise TypeError(f"a {type(value).__name__} has no form in JSON")


def _finite(value: Any) -> Any:
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, dict):
        return {key: _finite(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(entry) for entry in value]
    return value if isinstance(value, str | int | None) else _finite(_plain(value))


def _encoded(content: Content) -> bytes:
    return content.encode(errors="backslashreplace") if isinstance(content, str) else content


@contextmanager
def _refusing(path: Path) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise path_refusal(error, path) from None


def _inside(folder: Path, name: str) -> Path:
    if Path(name).is_absolute() or ".." in Path(name).parts:
        raise path_refusal(OSError(f"would lie outside {folder}"), Path(name))
    return folder / name


def _check_target(path: Path, overwrite: bool) -> None:
    if is_input(path):
        fault = Fault("", "is an input, and would be written over", "choose another folder")
        raise InputError([fault], str(path))
    with _refusing(path):
        if path.is_dir():
            raise OSError(errno.EISDIR, "")
        if os.path.lexists(path) and not (overwrite and path.is_file()):
            raise OSError(errno.EEXIST, "")
        if path.exists() and not os.access(path, os.W_OK):
            raise OSError(errno.EACCES, "")


def _stage(path: Path, content: bytes, undo: ExitStack, scratch: ExitStack) -> tuple[Path, Path]:
    """Write a temporary file on the disk that holds `path`. Returns it and its target."""
    with _refusing(path):
        target = path.resolve()
        for parent in reversed(target.parents):
            if not parent.exists():
                parent.mkdir(exist_ok=True)
                undo.callback(_remove_if_empty, parent)
        holder = tempfile.TemporaryDirectory(prefix=".heatmarket-", dir=target.parent)
        temporary = Path(scratch.enter_context(holder), "new")
        with temporary.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, temporary)
    return temporary, target


def _move_in(staged: list[tuple[Path, Path]]) -> None:
    with ExitStack() as undo:
        for temporary, target in staged:
            with _refusing(target):
                if target.exists():
                    undo.callback(_backup_of(target, temporary.with_name("old")).replace, target)
                else:
                    undo.callback(target.unlink, missing_ok=True)
                temporary.replace(target)
        undo.pop_all()


def _backup_of(path: Path, backup: Path) -> Path:
    try:
        backup.hardlink_to(path)
    except OSError:
        shutil.copy2(path, backup)
    return backup


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()
