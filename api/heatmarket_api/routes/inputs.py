"""What a route is given: the caller in its role, the parameters and the body.

Bodies are read here, after the caller is known, and checked by the book's own models, so an order
is refused in the same words as in a file.
"""

from collections.abc import Iterable
from typing import Annotated, Any

from fastapi import Depends, Path, Query, Request
from fastapi.concurrency import run_in_threadpool
from fastapi.security.utils import get_authorization_scheme_param
from pydantic import BaseModel, ConfigDict, Field, model_validator
from starlette.datastructures import UploadFile

from heatmarket.base.errors import Fault, InputError, quote
from heatmarket.base.fields import Id, refusal
from heatmarket.book.calendar import Day
from heatmarket.files.documents import parse_document
from heatmarket_api.context import admit, context_of
from heatmarket_api.market.access import Caller, caller_of_token
from heatmarket_api.market.names import OwnId, ShortId
from heatmarket_api.market.paging import page
from heatmarket_api.market.reading_limits import BODY_LIMITS
from heatmarket_api.problems import ProblemError
from heatmarket_api.service import Service
from heatmarket_api.store.documents import StoredDocument

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"

_SUFFIXES = {"application/json": ".json", "text/csv": ".csv", XLSX: ".xlsx"}
_MOST_IN_A_PAGE = 1_000
_MOST_VERSIONS = 2**31 - 1


async def _service(request: Request) -> Service:
    return context_of(request).service


async def _caller(request: Request) -> Caller | None:
    scheme, token = get_authorization_scheme_param(request.headers.get("authorization"))
    caller = None
    if scheme.lower() == "bearer":
        caller = await run_in_threadpool(caller_of_token, context_of(request).service, token)
    await admit(request, caller)
    return caller


Anyone = Annotated[Caller | None, Depends(_caller)]


def member_of(caller: Caller | None, market: str | None) -> Caller:
    if caller is None:
        detail = "send a valid token as 'Authorization: Bearer TOKEN'"
        raise ProblemError("unauthenticated", detail, headers={"WWW-Authenticate": "Bearer"})
    if market and not caller.is_operator and caller.market != market:
        raise ProblemError("not_found", f"you are no participant of a market {quote(market)}")
    return caller


def require_operator(caller: Caller | None) -> None:
    if not member_of(caller, None).is_operator:
        raise ProblemError("wrong_role", "only the operator may do this")


def participant_of(caller: Caller | None, market: str) -> str:
    if (participant := member_of(caller, market).participant) is None:
        raise ProblemError("wrong_role", "only a participant may do this, with its own token")
    return participant


def require_own(caller: Caller, participant: str) -> None:
    if not caller.is_operator and caller.participant != participant:
        raise ProblemError("not_found", f"you are not the participant {quote(participant)}")


async def _member(request: Request) -> Caller:
    return member_of(await _caller(request), request.path_params["market"])


async def _operator(request: Request) -> None:
    require_operator(await _caller(request))


async def _participant(request: Request) -> str:
    return participant_of(await _caller(request), request.path_params["market"])


async def _token_name(request: Request) -> str:
    """It follows the dependency that finds the caller, by a token or by a session."""
    caller: Caller = request.state.caller
    return caller.token_name


async def _body(request: Request) -> bytes:
    return await request.body()


def json_of(body: bytes) -> Any:
    return parse_document(body, "body.json", BODY_LIMITS)


async def _file(request: Request) -> tuple[str, bytes]:
    """The name and content of a file that is the whole body, or the one file of a form."""
    kind = request.headers.get("content-type", "").partition(";")[0].strip().lower()
    if kind != "multipart/form-data":
        return f"orders{_SUFFIXES.get(kind, '')}", await request.body()
    async with request.form(max_files=1) as form:
        for part in form.values():
            if isinstance(part, UploadFile):
                return part.filename or "orders", await part.read()
    raise InputError([Fault("", "the form holds no file", "attach one, or send it as the body")])


TheService = Annotated[Service, Depends(_service)]
Member = Annotated[Caller, Depends(_member)]
CallingParticipant = Annotated[str, Depends(_participant)]
TokenName = Annotated[str, Depends(_token_name)]
Body = Annotated[bytes, Depends(_body)]
File = Annotated[tuple[str, bytes], Depends(_file)]

ANYONE = [Depends(_caller)]
OPERATOR = [Depends(_operator)]

MarketId = Annotated[ShortId, Path(examples=["town"])]
ParticipantId = Annotated[ShortId, Path(examples=["utility"])]
OrderId = Annotated[OwnId, Path(description="Unique among one's own.", examples=["boiler"])]
ProducerId = Annotated[OwnId, Path(description="Unique among one's own.", examples=["boiler"])]
PipeId = Annotated[Id, Path(examples=["main"])]
ReplanNumber = Annotated[
    int, Path(ge=1, le=_MOST_VERSIONS, description="Counted from 1 for each day.", examples=[1])
]
DeliveryDay = Annotated[
    Day, Path(description="The local day of delivery.", examples=["2030-01-15"])
]


class Parameters(BaseModel):
    """A query. A misspelt parameter is refused, not passed over."""

    model_config = ConfigDict(extra="forbid", frozen=True)


class _Page(Parameters):
    limit: int = Field(_MOST_IN_A_PAGE, ge=1, le=_MOST_IN_A_PAGE)


class _IdPageParameters(_Page):
    after: str = Field("", description="The `next` of the page before.")

    def page_of(self, name: str, items: Iterable[StoredDocument]) -> StoredDocument:
        """A page of `items` in the order of their ids."""
        rest = sorted((item for item in items if item["id"] > self.after), key=lambda i: i["id"])
        return page(name, rest, self.limit, "id")


class _VersionPageParameters(_Page):
    after: int = Field(0, ge=0, le=_MOST_VERSIONS, description="The `next` of the page before.")


class _DayPageParameters(Parameters):
    limit: int = Field(30, ge=1, le=400)
    after: Day | None = Field(None, description="The `next` of the page before.")


class _VersionParameters(Parameters):
    version: int | None = Field(None, ge=1, le=_MOST_VERSIONS, description="Default: the last.")


class Dates(Parameters):
    first: Day | None = Field(None, alias="from", description="The first delivery day.")
    last: Day | None = Field(None, alias="to", description="The last one, included.")

    @model_validator(mode="before")
    @classmethod
    def _without_blanks(cls, data: Any) -> Any:
        return {name: value for name, value in data.items() if value != ""}

    @model_validator(mode="after")
    def _in_order(self) -> "Dates":
        if self.first and self.last and self.last < self.first:
            raise refusal(f"to is {self.last}, before from, {self.first}", "swap them")
        return self


PageById = Annotated[_IdPageParameters, Query()]
PageByVersion = Annotated[_VersionPageParameters, Query()]
PageByDay = Annotated[_DayPageParameters, Query()]
ResultVersionQuery = Annotated[_VersionParameters, Query()]
