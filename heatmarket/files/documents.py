"""JSON and TOML documents, decoded and guarded like every other file."""

from dataclasses import replace
from pathlib import Path, PurePath
from typing import Any

from heatmarket.files.tables import guards
from heatmarket.files.tables.reading import Reading
from heatmarket.files.tables.sources import is_workbook
from heatmarket.files.tables.syntax import looks_like_json, plain_data
from heatmarket.files.tables.text import decode

__all__ = ["document_of", "looks_like_json", "parse_document", "read_document"]


def read_document(path: str | Path) -> Any:
    """The plain data in a JSON or TOML file."""
    return parse_document(guards.read_bytes(Path(path)), str(path))


def parse_document(
    content: bytes, name: str, limits: guards.ReadLimits = guards.FILE_LIMITS
) -> Any:
    """The plain data in `content`. The ending of `name` tells the format, or else the text does."""
    return document_of(content, replace(Reading.of(name, None), limits=limits))


def document_of(content: bytes, reading: Reading, most_containers: int | None = None) -> Any:
    guards.check_size(len(content), guards.MAX_FILE_BYTES, reading.name)
    if is_workbook(content):
        raise reading.refusal("", "is a workbook or an archive", "give JSON or TOML here")
    text = decode(content, reading)
    suffix = PurePath(reading.name).suffix.lower()
    is_json = suffix.endswith("json") or (suffix != ".toml" and looks_like_json(text[:1000]))
    return plain_data(text, reading, is_json=is_json, most_containers=most_containers)
