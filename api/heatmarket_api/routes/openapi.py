"""The OpenAPI document. `python -m heatmarket_api.app` prints it."""

from typing import Any

from fastapi import FastAPI, Response
from fastapi.openapi.utils import get_openapi
from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from heatmarket.book.orders import ORDER_TYPES
from heatmarket.tools.assessment.inputs import AssessmentSettings, SourceTerms
from heatmarket_api.market.auctions import Correction
from heatmarket_api.market.capacities import Capacity
from heatmarket_api.market.meters.sent import MeterReadings
from heatmarket_api.market.network import Network
from heatmarket_api.market.participants import NewParticipant, ParticipantChange
from heatmarket_api.market.producers import AvailabilityOrder, RegisteredProducer
from heatmarket_api.market.replans import ReplanRequest
from heatmarket_api.market.subscriptions import Subscription
from heatmarket_api.market.tokens import NewToken
from heatmarket_api.problems import PROBLEMS, Code
from heatmarket_api.routes.replies import PROBLEM_JSON, Problem

Schema = dict[str, Any]


class AssessmentRequest(AssessmentSettings):
    """An assessment's file without the names of files. A series is a number or a list."""

    source: SourceTerms


_ORDERS: list[type[BaseModel]] = [*ORDER_TYPES.values(), AvailabilityOrder]
_MODELS: list[type[BaseModel]] = [
    *(Network, NewParticipant, ParticipantChange, RegisteredProducer, Capacity, Correction),
    NewToken,
    MeterReadings,
    ReplanRequest,
    *_ORDERS,
    AssessmentRequest,
    Subscription,
    Problem,
]
_ON_EVERY_CALL: tuple[Code, ...] = (
    "not_found",
    "invalid_content",
    "rate_limited",
    "database_unavailable",
)
_REFUSED_ROLES: tuple[Code, ...] = ("unauthenticated", "wrong_role")

_NOT_OVER_HTTP = {
    "AssessmentRequest": ("series", "timezone", "period_minutes"),
    "MarketTerms": ("study",),
}

_TOKEN: Schema = {"token": []}

ORDER: Schema = {"$ref": "#/components/schemas/Order"}
OBJECT: Schema = {"schema": {"type": "object"}}
TEXT: Schema = {"schema": {"type": "string"}}
BINARY: Schema = {"schema": {"type": "string", "format": "binary"}}


def schema_of(model: type[BaseModel]) -> Schema:
    return {"$ref": f"#/components/schemas/{model.__name__}"}


def described(
    who: str,
    answers: dict[int, type[BaseModel] | Schema | None],
    *refusals: Code,
    body: Schema | None = None,
) -> dict[str, Any]:
    """A route's arguments for the document. An answer is a model, or content by media type."""
    codes = [*refusals, *_ON_EVERY_CALL, *(() if who == "anyone" else _REFUSED_ROLES)]
    extra: Schema = {"x-roles": who, "security": [{}, _TOKEN] if who == "anyone" else [_TOKEN]}
    if body:
        codes.append("too_large")
        extra["requestBody"] = {"required": True, "content": body}
    responses: dict[int, Schema] = {
        status: {"content": answer} if isinstance(answer, dict) else {"model": answer}
        for status, answer in answers.items()
    }
    for status in sorted({PROBLEMS[code][0] for code in codes}):
        responses[status] = {
            "description": ", ".join(code for code in codes if PROBLEMS[code][0] == status),
            "content": {PROBLEM_JSON: {"schema": schema_of(Problem)}},
        }
    arguments = {"status_code": min(answers), "responses": responses, "openapi_extra": extra}
    return arguments | ({"response_class": Response} if 204 in answers else {})


def json_body(schema: Schema, **examples: object) -> Schema:
    named = {name: {"value": value} for name, value in examples.items()}
    return {"application/json": {"schema": schema, "examples": named}}


def openapi_of(app: FastAPI) -> Schema:
    document = get_openapi(title=app.title, version="1", summary=app.summary, routes=app.routes)
    _, bodies = models_json_schema(
        [(model, "validation") for model in _MODELS], ref_template="#/components/schemas/{model}"
    )
    schemas = document["components"]["schemas"] | bodies["$defs"]
    for model in _ORDERS:
        _as_sent(schemas[model.__name__])
    _as_sent(schemas[RegisteredProducer.__name__])
    for model_name, names in _NOT_OVER_HTTP.items():
        for name in names:
            del schemas[model_name]["properties"][name]
    schemas["Order"] = {"oneOf": [schema_of(model) for model in _ORDERS]}
    document["components"]["schemas"] = dict(sorted(schemas.items()))
    document["components"]["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
    return document


def _as_sent(schema: Schema) -> None:
    """A PUT takes the id from its address, and the service alone sets the time."""
    required = {*schema["required"]} - {"id"}
    fields = schema["properties"]
    fields.pop("submitted_at", None)
    if "type" in fields:
        fields["type"].pop("default", None)
        required.add("type")
    schema["required"] = sorted(required)
