"""JSON as people write it: any Unicode encoding, and faults placed by line and column."""

import json
from collections import Counter
from typing import Any

from heatmarket.errors import Fault, InputError, shown


def parse_json(content: bytes | str, source: str = "") -> Any:
    """The data in a JSON text. A repeated key is refused; NaN is left to the caller's checks."""
    faults: list[Fault] = []

    def checked_object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        fields = dict(pairs)
        if len(fields) < len(pairs):
            faults.extend(_repeats(pairs, fields.get("id")))
        return fields

    try:
        data = json.loads(content, object_pairs_hook=checked_object)
    except (ValueError, RecursionError) as error:
        raise InputError([_syntax_fault(error)], source) from None
    if faults:
        raise InputError(faults, source)
    return data


def _repeats(pairs: list[tuple[str, Any]], owner: object) -> list[Fault]:
    place = f"item {shown(owner)}" if owner else ""
    return [
        Fault(place, f"the key {shown(key)} stands {count} times in one object", "keep one")
        for key, count in Counter(key for key, _ in pairs).items()
        if count > 1
    ]


def _syntax_fault(error: ValueError | RecursionError) -> Fault:
    if isinstance(error, UnicodeDecodeError):
        return Fault(f"byte {error.start + 1:,}", "is not UTF-8 text", "save the file as UTF-8")
    if isinstance(error, RecursionError):
        return Fault("", "is nested too deeply", "check its brackets")
    if not isinstance(error, json.JSONDecodeError):
        return Fault("", "holds a number with thousands of digits", "shorten it")
    if not error.doc.strip():
        return Fault("", "is empty", "give a JSON object")
    rest = error.doc[error.pos : error.pos + 20].partition("\n")[0].rstrip()
    where = f"at {shown(rest)}" if rest else "where it ends"
    reason = error.msg[0].lower() + error.msg[1:].removesuffix(" at")
    remedy = "check commas, brackets and double quotes; JSON has no comments or trailing commas"
    place = f"line {error.lineno}, column {error.colno}"
    return Fault(place, f"is not valid JSON {where} ({reason})", remedy)
