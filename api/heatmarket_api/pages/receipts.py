"""What a form has done, carried over its redirect in a cookie, and shown once."""

import hmac
import json
import zlib
from base64 import urlsafe_b64decode, urlsafe_b64encode
from collections.abc import Sequence

from fastapi import Request, Response

from heatmarket_api.market.access import digest
from heatmarket_api.pages.session import cookie_in, delete_cookie, secret_of, set_cookie

_COOKIE = "receipt"
_MOST_COOKIE_BYTES = 3_500
_LONGEST_SENTENCE = 600
_SECONDS_KEPT = 120


def leave(request: Request, response: Response, sentences: Sequence[str]) -> None:
    kept = [_shortened(sentence) for sentence in sentences]
    packed = _packed(kept)
    while len(packed) > _MOST_COOKIE_BYTES:
        kept = kept[: len(kept) // 2]
        packed = _packed([*kept, f"And {len(sentences) - len(kept):,} more."])
    set_cookie(request, response, f"{_seal(request, packed)}.{packed}", _COOKIE, _SECONDS_KEPT)


def waiting_in(request: Request) -> list[str]:
    """Only this session's own: no other site can put words on a page."""
    seal, _, packed = cookie_in(request, _COOKIE).partition(".")
    is_own = secret_of(request) and hmac.compare_digest(
        digest(seal), digest(_seal(request, packed))
    )
    # A page that asks whether it is out of date shows nothing.
    if not is_own or "x-waiting" in request.headers:
        return []
    return list(json.loads(zlib.decompress(urlsafe_b64decode(f"{packed}=="))))


def take(request: Request, response: Response) -> None:
    delete_cookie(request, response, _COOKIE)


def _shortened(sentence: str) -> str:
    return sentence if len(sentence) <= _LONGEST_SENTENCE else f"{sentence[:_LONGEST_SENTENCE]}..."


def _packed(sentences: Sequence[str]) -> str:
    return urlsafe_b64encode(zlib.compress(json.dumps(sentences).encode())).decode().rstrip("=")


def _seal(request: Request, packed: str) -> str:
    return hmac.new(
        digest(secret_of(request)).encode(), digest(packed).encode(), "sha256"
    ).hexdigest()
