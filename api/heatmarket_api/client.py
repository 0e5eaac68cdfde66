"""Sending a file of orders to a running market."""

from pathlib import Path
from typing import Any
from urllib import parse

import httpx

from heatmarket.base.errors import Fault, HeatmarketError, InputError, quote
from heatmarket.files.tables.guards import read_bytes

_TIMEOUT_S = 60
_BAD_TOKEN = {"unauthenticated": "is not valid", "wrong_role": "is not a participant's"}


class UnansweredError(HeatmarketError):
    """The market gave no verdict. Sending the same file again is harmless."""


def submit(
    path: Path,
    url: str,
    token: str,
    market: str | None,
    day: str | None,
    *,
    is_standing: bool,
    replace: bool,
) -> dict[str, Any]:
    """The acknowledged orders, with `market` and `day`.

    With no `market`, it is the service's only one; with no `day`, the first open one.
    """
    content = read_bytes(path)
    if not (token.isascii() and token.isprintable() and token.strip()):
        raise InputError([Fault("the token", "is not one", "give it as the operator sent it")])
    try:
        headers = {"Authorization": f"Bearer {token.strip()}"}
        with httpx.Client(base_url=url, headers=headers, timeout=_TIMEOUT_S) as client:
            market = market or _only_market(client)
            base = f"/v1/markets/{parse.quote(market, safe='')}"
            day = None if is_standing else day or _answer(client.get(base))["first_open_day"]
            target = (
                f"{base}/auctions/{parse.quote(day, safe='')}/orders"
                if day
                else f"{base}/standing-orders"
            )
            files = {"file": (path.name, content)}
            reply = client.post(target, files=files, params={"replace": replace})
            return {"market": market, "day": day, **_answer(reply, str(path))}
    except (httpx.InvalidURL, httpx.UnsupportedProtocol):
        remedy = "give one such as http://127.0.0.1:8000"
        raise InputError([Fault("--url", f"{quote(url)} is not an address", remedy)]) from None
    except httpx.HTTPError as error:
        raise UnansweredError(f"{url} did not answer ({error}); send the file again") from None


def _only_market(client: httpx.Client) -> str:
    names: list[str] = [each["id"] for each in _answer(client.get("/v1/markets"))["markets"]]
    if len(names) != 1:
        remedy = (
            f"name one of: {', '.join(names[:20])}" if names else "ask the operator to make one"
        )
        raise InputError([Fault("--market", f"the service has {len(names)} markets", remedy)])
    return names[0]


def _answer(reply: httpx.Response, source: str = "") -> Any:
    is_ours = reply.headers.get("content-type") in ("application/json", "application/problem+json")
    data = reply.json() if is_ours else {}
    if reply.is_success and is_ours:
        return data
    if "code" not in data:
        remedy = "check --url, and send the file again"
        raise UnansweredError(
            f"{reply.url} answered {reply.status_code}, not as a market; {remedy}"
        )
    if reply.is_server_error or data["code"] == "rate_limited":
        raise UnansweredError(f"{data['title']}: {data['detail']}")
    if data["faults"]:
        raise InputError((Fault(**fault) for fault in data["faults"]), source)
    if data["code"] in _BAD_TOKEN:
        remedy = "give the one that the operator sent you for this market"
        raise InputError([Fault("the token", _BAD_TOKEN[data["code"]], remedy)])
    raise InputError([Fault("", data["detail"], "no order was taken")])
