"""Ids that stand in addresses, and that still fit a book once joined as `participant/id`."""

from typing import Annotated

from pydantic import AfterValidator, Field

from heatmarket.base.errors import quote
from heatmarket.base.fields import Id, refusal

MAIN_TOKEN = "main"
"""The name of the token that a participant is admitted with."""
THE_OPERATOR = "operator"
"""Who wrote the version that withdraws an order. No token may have this name."""


def _check_segment(text: str) -> str:
    if "/" in text:
        raise refusal(f"{quote(text)} holds '/'", "use '-' or '_' in its place")
    if text in (".", "..") or text != text.strip():
        raise refusal(f"{quote(text)} cannot stand in an address", "use a name with no outer space")
    return text


def _at_most(length: int) -> AfterValidator:
    def check(text: str) -> str:
        if len(text) > length:
            raise refusal(f"has {len(text)} characters", f"use at most {length}")
        return text

    return AfterValidator(check)


def _schema(length: int) -> object:
    return Field(json_schema_extra={"pattern": "^[^:/]+$", "maxLength": length})


ShortId = Annotated[Id, AfterValidator(_check_segment), _at_most(64), _schema(64)]
"""Of a market or a participant."""
OwnId = Annotated[Id, AfterValidator(_check_segment), _at_most(128), _schema(128)]
"""Of a participant's order or producer."""


def book_id(participant: str, own_id: str) -> str:
    return f"{participant}/{own_id}"


def owner_of(id_in_book: str) -> str:
    return id_in_book.partition("/")[0]


def own_id_of(id_in_book: str) -> str:
    return id_in_book.partition("/")[2]
