"""The name of a run: a hash of all that decides its result."""

import dataclasses
import hashlib
from collections.abc import Iterator, Mapping
from datetime import date
from functools import cache, partial
from importlib.metadata import version
from pathlib import Path
from types import FunctionType
from typing import Protocol, runtime_checkable

import numpy as np
from pydantic import BaseModel

_PACKAGE = Path(__file__).parents[1]
# Only the commands are out of a run's reach. All else counts, so that nothing is forgotten.
_ABOVE_RUNS = "cli"


@runtime_checkable
class Keyed(Protocol):
    """A value that says itself which of its parts decide a result."""

    def key_parts(self) -> tuple[object, ...]: ...


@cache
def code_version(package: Path = _PACKAGE) -> str:
    """The release and its solver, and a hash of the source, which a checkout changes in between."""
    names = sorted(path.relative_to(package).parts for path in package.rglob("*.py"))
    paths = [package.joinpath(*name) for name in names if name[0] != _ABOVE_RUNS]
    source = key_of([path.read_text(encoding="utf-8") for path in paths])
    return f"heatmarket {version('heatmarket')} ({source[:12]}), highspy {version('highspy')}"


def key_of(value: object) -> str:
    """SHA-256 of a value's content, the same in every process and on every machine."""
    digest = hashlib.sha256()
    for part in _parts(value):
        digest.update(len(part).to_bytes(8, "little") + part)
    return digest.hexdigest()


def _parts(value: object) -> Iterator[bytes]:
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, bool | int | float | str | date):
        yield ascii(value).encode()
    elif isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
        yield f"array {value.shape}".encode()
        yield value.astype("<f8").tobytes()
    elif isinstance(value, list | tuple):
        yield f"list {len(value)}".encode()
        for entry in value:
            yield from _parts(entry)
    else:
        yield from _parts(_content(value))


def _content(value: object) -> tuple[object, ...]:
    if isinstance(value, Keyed):
        return value.key_parts()
    if isinstance(value, Mapping):
        return "table", sorted((key_of(name), entry) for name, entry in value.items())
    if isinstance(value, set | frozenset):
        return "set", sorted(map(key_of, value))
    if isinstance(value, partial):
        return "partial", value.func, value.args, value.keywords
    if isinstance(value, FunctionType) and "<" not in value.__qualname__:
        return "function", value.__module__, value.__qualname__
    if isinstance(value, BaseModel):
        return "model", type(value).__qualname__, dict(value)
    if dataclasses.is_dataclass(value):
        fields = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
        return "dataclass", type(value).__qualname__, fields
    raise TypeError(f"{value!r} cannot be part of a run: use plain data, or a module's function")
