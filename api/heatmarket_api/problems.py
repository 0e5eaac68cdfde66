"""Every way in which the service refuses a call, by its stable code."""

from collections.abc import Iterable
from dataclasses import asdict
from itertools import islice
from typing import Any, Literal

from heatmarket.base.errors import Fault, HeatmarketError, InputError

Code = Literal[
    "bad_request",
    "unauthenticated",
    "wrong_role",
    "suspended",
    "forged_request",
    "not_found",
    "not_published",
    "method_not_allowed",
    "gate_closed",
    "already_exists",
    "orders_in_the_way",
    "book_full",
    "wrong_state",
    "too_large",
    "invalid_content",
    "rate_limited",
    "internal_error",
    "database_unavailable",
]

PROBLEMS: dict[Code, tuple[int, str]] = {
    "bad_request": (400, "The request cannot be read"),
    "unauthenticated": (401, "No valid token"),
    "wrong_role": (403, "Not for this role"),
    "suspended": (403, "The participant is suspended"),
    "forged_request": (403, "The form did not come from this site"),
    "not_found": (404, "Not found"),
    "not_published": (404, "No result yet"),
    "method_not_allowed": (405, "Method not allowed"),
    "gate_closed": (409, "The gate is closed"),
    "already_exists": (409, "It exists already"),
    "orders_in_the_way": (409, "Stored orders do not fit the change"),
    "book_full": (409, "The order book is full"),
    "wrong_state": (409, "Not possible now"),
    "too_large": (413, "The request is too large"),
    "invalid_content": (422, "The content is refused"),
    "rate_limited": (429, "Too many requests"),
    "internal_error": (500, "The service failed"),
    "database_unavailable": (503, "The database is unavailable"),
}

MOST_FAULTS = 100


def refuse(faults: Iterable[Fault]) -> None:
    """Raise an `InputError` if there is any fault. Only as many are sought as a reply holds."""
    if found := list(islice(faults, MOST_FAULTS)):
        raise InputError(found)


class ProblemError(HeatmarketError):
    """A refusal, which becomes a problem document (RFC 9457) or an error page."""

    def __init__(
        self,
        code: Code,
        detail: str,
        faults: Iterable[Fault] = (),
        headers: dict[str, str] | None = None,
    ) -> None:
        super().__init__(detail)
        self.code = code
        self.status, self.title = PROBLEMS[code]
        self.detail = detail
        self.faults = tuple(faults)[:MOST_FAULTS]
        self.headers = headers or {}

    @classmethod
    def of_input(cls, error: InputError) -> "ProblemError":
        others = len(error.faults) - 1
        more = f" (and {others:,} more)" if others else ""
        return cls("invalid_content", f"{error.faults[0]}{more}", error.faults)

    def to_dict(self) -> dict[str, Any]:
        return {
            "type": f"urn:heatmarket:problem:{self.code}",
            "title": self.title,
            "status": self.status,
            "code": self.code,
            "detail": self.detail,
            "faults": [asdict(fault) for fault in self.faults],
        }
