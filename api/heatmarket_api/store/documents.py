"""The JSON that columns hold."""

import gzip
import json
from contextlib import suppress
from typing import Any, cast

from pydantic import BaseModel, ValidationError

from heatmarket.book import Order, SimpleOrder, Step
from heatmarket.book.orders import ORDER_TYPES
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


def stated_fields(model: BaseModel) -> StoredDocument:
    """What a model's sender stated. Defaults and nulls are left out."""
    return model.model_dump(mode="json", exclude_unset=True, exclude_none=True)


def stored_order(fields: StoredDocument) -> Order:
    """The order that `fields` were stored from, even if today's rules would refuse it.

    What an earlier release took must still count towards its owner's limit, and appear on
    statements. An order of an unknown type reads as a simple one.
    """
    model = ORDER_TYPES.get(fields["type"], SimpleOrder)
    # Validating is more than twice as fast as `model_construct`.
    with suppress(ValidationError):
        return cast(Order, model.model_validate(fields))
    values = _with_tuples(fields)
    if "steps" in fields:
        values["steps"] = tuple(Step.model_construct(**_with_tuples(s)) for s in fields["steps"])
    return cast(Order, model.model_construct(**values))


def _with_tuples(fields: StoredDocument) -> StoredDocument:
    return {name: tuple(v) if isinstance(v, list) else v for name, v in fields.items()}
