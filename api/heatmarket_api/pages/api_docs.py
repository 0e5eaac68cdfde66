"""The API's description as a page, made from the same document as `/openapi.json`."""

import json
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from fastapi import APIRouter, Request, Response

from heatmarket_api.pages.rendering import render
from heatmarket_api.pages.session import VISITOR
from heatmarket_api.problems import PROBLEMS

router = APIRouter(dependencies=VISITOR)

_OpenApiPart = Mapping[str, Any]
_BOUNDS = {
    "minimum": "at least",
    "exclusiveMinimum": "above",
    "maximum": "at most",
    "exclusiveMaximum": "below",
}


class TypeWord(NamedTuple):
    """A piece of a type's description. One that names a schema is a link."""

    text: str
    is_schema: bool = False


class ApiField(NamedTuple):
    name: str
    type: list[TypeWord]
    is_required: bool
    text: str


class ApiCall(NamedTuple):
    id: str
    method: str
    path: str
    text: str
    who: str
    parameters: list[ApiField]
    body: dict[str, list[TypeWord]]
    """By media type."""
    examples: list[str]
    replies: list[tuple[str, str, list[TypeWord]]]
    """Status, media type and content."""
    refusals: list[str]


@router.get("/docs")
def api_page(request: Request) -> Response:
    document = request.app.openapi()
    groups: dict[str, list[ApiCall]] = {}
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            groups.setdefault(operation["tags"][0], []).append(_call(method, path, operation))
    schemas = [
        (name, schema.get("description", ""), _fields(schema), list(_type(schema)))
        for name, schema in sorted(document["components"]["schemas"].items())
    ]
    return render(
        request, "api.html", "The HTTP API", groups=groups, schemas=schemas, problems=PROBLEMS
    )


def _call(method: str, path: str, operation: _OpenApiPart) -> ApiCall:
    body = operation.get("requestBody", {}).get("content", {})
    replies = {
        s: reply for s, reply in operation["responses"].items() if not s.startswith(("4", "5"))
    }
    refused = (reply for status, reply in operation["responses"].items() if status not in replies)
    return ApiCall(
        operation["operationId"],
        method.upper(),
        path,
        operation.get("description") or f"{operation['summary'].capitalize()}.",
        operation["x-roles"],
        [
            _field(each["name"], each["schema"], each.get("required", False))
            for each in operation.get("parameters", ())
        ],
        {kind: list(_type(content.get("schema", {}))) for kind, content in body.items()},
        [
            json.dumps(example["value"], indent=2, ensure_ascii=False)
            for content in body.values()
            for example in content.get("examples", {}).values()
        ],
        [
            (status, kind, list(_type(content.get("schema", {}))) if kind else [])
            for status, reply in replies.items()
            for kind, content in (reply.get("content") or {"": {}}).items()
        ],
        [
            code
            for reply in refused
            for code in reply["description"].split(", ")
            if code in PROBLEMS
        ],
    )


def _fields(schema: _OpenApiPart) -> list[ApiField]:
    required = schema.get("required", ())
    properties = schema.get("properties", {})
    return [_field(name, each, name in required) for name, each in properties.items()]


def _field(name: str, schema: _OpenApiPart, is_required: bool) -> ApiField:
    text = schema.get("description", "")
    if schema.get("default") is not None:
        text = f"{text} Default: {json.dumps(schema['default'])}.".strip()
    return ApiField(name, list(_type(schema)), is_required, text)


def _type(schema: _OpenApiPart) -> Iterator[TypeWord]:
    if "$ref" in schema:
        yield TypeWord(schema["$ref"].rpartition("/")[2], is_schema=True)
    elif choices := schema.get("anyOf") or schema.get("oneOf"):
        for index, choice in enumerate(choices):
            yield from [TypeWord("or")] * bool(index) + list(_type(choice))
    elif "enum" in schema or "const" in schema:
        yield TypeWord(" or ".join(map(json.dumps, schema.get("enum") or [schema["const"]])))
    elif isinstance(items := schema.get("items"), Mapping):
        yield from (TypeWord("list of"), *_type(items))
    elif isinstance(values := schema.get("additionalProperties"), Mapping):
        yield from (TypeWord("by name:"), *_type(values))
    else:
        bounds = [f"{words} {schema[key]:,.12g}" for key, words in _BOUNDS.items() if key in schema]
        kind = schema.get("format") or schema.get("type", "anything")
        yield TypeWord(f"{kind} ({', '.join(bounds)})" if bounds else str(kind))
