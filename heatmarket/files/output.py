"""Writing files whole or not at all, and the JSON that goes into them."""

import errno
import json
import math
import os
import re
import shutil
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
TABLES_NAME = "results.xlsx"

_OTHER_RESULTS = (
    *("business-case.xlsx", "periods.csv"),
    *("producers/*.xlsx", "series/*.csv", "cases/*/*.csv"),
)
_INDEX_BYTES = 100_000


def write_file(path: Path, content: Content) -> None:
    """Write one file, as `write_files` does. A pipe or a device is written to, not replaced."""
    with _refusing(path):
        if _is_stream(path):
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
            _move_in(staged, scratch)
        undo.pop_all()
    return paths


def check_folder(folder: Path) -> None:
    """Refuse a folder that could not be written, before any long work is spent on its content."""
    with _refusing(folder):
        nearest = next(filter(os.path.lexists, (folder, *folder.absolute().parents)), None)
        if nearest is None:
            raise OSError(errno.ENODEV, "")
        if not nearest.is_dir():
            raise OSError(errno.ENOTDIR, "")
    # Only a trial tells: on Windows, `os.access` calls every folder writable. And in some, such as
    # the top of C:, a user may make folders but no files.
    trial = _draft_in(nearest)
    with _refusing_draft(folder):
        if nearest == folder:
            trial.touch(exist_ok=False)
            _remove(trial)
        else:
            trial.mkdir()
            _remove_if_empty(trial)


def check_results_folder(folder: Path) -> None:
    """As `check_folder`, and refuse if a result of an earlier run could not be replaced."""
    check_folder(folder)
    if not os.path.isfile(workbook := folder / TABLES_NAME):  # noqa: PTH113 (it never raises)
        return
    # The workbook has a sheet for each table beside it. Other files may be the user's own.
    for name in (TABLES_NAME, PAGE_NAME, *(f"{sheet}.csv" for sheet in _sheets_of(workbook))):
        _check_target(folder / name, overwrite=True)
    for pattern in _OTHER_RESULTS:
        for path in folder.glob(pattern):
            if path.is_file() and os.access(path, os.W_OK):
                _check_target(path, overwrite=True)


def check_file(path: Path) -> None:
    """Refuse a file that `write_file` could not write, before its content is made."""
    with _refusing(path):
        if _is_stream(path):
            return
    check_folder(path.parent)
    _check_target(path, overwrite=True)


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


@contextmanager
def _refusing_draft(folder: Path) -> Iterator[None]:
    with _refusing(folder):
        try:
            yield
        except PermissionError:
            remedy = "choose another folder, or ask its owner for the right to write there"
            fault = Fault("", "permission is denied to write in this folder", remedy)
            raise InputError([fault], str(folder)) from None


def _is_stream(path: Path) -> bool:
    return path.is_fifo() or path.is_char_device()


def _sheets_of(workbook: Path) -> list[str]:
    """Of one that we wrote. Any other file, or one that cannot be read now, may give none."""
    import zipfile

    with (
        suppress(Exception),
        zipfile.ZipFile(workbook) as archive,
        archive.open("xl/workbook.xml") as index,
    ):
        return re.findall(r'<sheet name="(\w+)"', index.read(_INDEX_BYTES).decode())
    return []


def _draft_in(folder: Path) -> Path:
    """Not in a temporary folder: on Windows, a file made there stays its owner's alone."""
    return folder / f".heatmarket-{os.urandom(6).hex()}"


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
        if path.exists():
            os.close(os.open(path, os.O_WRONLY))  # Fails if it is read-only, or if Excel holds it.


def _stage(path: Path, content: bytes, undo: ExitStack, scratch: ExitStack) -> tuple[Path, Path]:
    """Write a draft beside `path`, so that it has that folder's permissions. Returns both."""
    with _refusing(path):
        target = path.resolve()
        with _refusing_draft(path.parent):
            for parent in reversed(target.parents):
                if not parent.exists():
                    parent.mkdir(exist_ok=True)
                    undo.callback(_remove_if_empty, parent)
            draft = _draft_in(target.parent)
            scratch.callback(_remove, draft)
            draft.touch(exist_ok=False)
        if target.exists():
            with suppress(PermissionError):  # Some shared drives keep the modes to themselves.
                shutil.copymode(target, draft)
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
    return draft, target


def _move_in(staged: list[tuple[Path, Path]], scratch: ExitStack) -> None:
    with ExitStack() as undo:
        for draft, target in staged:
            with _refusing(target):
                backup = None
                if target.exists():
                    backup = _draft_in(target.parent)
                    scratch.callback(_remove, backup)
                    _back_up(target, backup)
                undo.callback(_move_out, draft, target, backup)
                draft.replace(target)
        undo.pop_all()


def _move_out(draft: Path, target: Path, backup: Path | None) -> None:
    if draft.exists():
        return  # It never moved in, and whatever stopped that would stop this too.
    if backup:
        backup.replace(target)
    else:
        target.unlink(missing_ok=True)


def _back_up(path: Path, backup: Path) -> None:
    # Windows would not remove a link to a file that another program has open.
    if os.name != "nt":
        with suppress(OSError):
            backup.hardlink_to(path)
            return
    shutil.copy2(path, backup)


def _remove(draft: Path) -> None:
    with suppress(OSError):
        draft.unlink()


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()
