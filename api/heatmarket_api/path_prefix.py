"""Serving under a path such as /heat, behind a proxy that may or may not strip it.

Python code writes every address from the service's own root. The prefix is added here to a
`Location` header, and by `address` and `url` to the links of a template.
"""

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.types import Message, Scope


def prefix_of(request: Request) -> str:
    """Empty at the root."""
    prefix: str = request.scope.get("root_path", "")
    return prefix


def own_path(path: str, prefix: str) -> str:
    """A request's path from the service's own root."""
    is_under = path == prefix or path.startswith(f"{prefix}/")
    return (path.removeprefix(prefix) or "/") if is_under else path


def mounted(scope: Scope, prefix: str) -> Scope:
    """A copy of the scope as ASGI asks for it: the path starts with the root path."""
    return {**scope, "root_path": prefix, "path": prefix + own_path(scope["path"], prefix)}


def add_to_location(response_start: Message, prefix: str) -> None:
    headers = MutableHeaders(scope=response_start)
    if headers.get("location", "").startswith("/"):
        headers["location"] = prefix + headers["location"]
