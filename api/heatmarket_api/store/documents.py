"""The JSON that columns hold."""

import gzip
import json
from typing import Any

from heatmarket.files.output import json_text

StoredDocument = dict[str, Any]

_QUICK_COMPRESSION = 3


def encoded(data: Any) -> str:
    return json_text(data, ascii_only=True)


def packed(text: str) -> bytes:
    return gzip.compress(text.encode(), _QUICK_COMPRESSION, mtime=0)


def unpacked(blob: bytes) -> StoredDocument:
    document: StoredDocument = json.loads(gzip.decompress(blob))
    return document
