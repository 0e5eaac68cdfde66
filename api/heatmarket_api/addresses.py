"""E-mail addresses, in the plain form that is safe in any header and that every server takes."""

import re
from typing import Annotated

from pydantic import AfterValidator, Field

from heatmarket.base.errors import quote
from heatmarket.base.fields import refusal

ADDRESS_REMEDY = "give a bare address, such as duty@example.org, with no name, space or accent"

_WORD = r"[A-Za-z0-9_+'&#=-]+"
_LABEL = r"[A-Za-z0-9-]+"
_ADDRESS = rf"{_WORD}(\.{_WORD})*@{_LABEL}(\.{_LABEL})*"
_LONGEST = 254


def is_address(text: str) -> bool:
    return len(text) <= _LONGEST and re.fullmatch(_ADDRESS, text) is not None


def _checked(text: str) -> str:
    if not is_address(text):
        raise refusal(f"{quote(text)} is not an e-mail address", ADDRESS_REMEDY)
    return text


Address = Annotated[
    str,
    Field(strict=True, json_schema_extra={"pattern": f"^{_ADDRESS}$", "maxLength": _LONGEST}),
    AfterValidator(_checked),
]
