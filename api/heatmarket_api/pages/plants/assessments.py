"""A participant's assessments of waste heat: the list, the report and its downloads."""

import re
from functools import partial
from typing import Any, Literal, NamedTuple

from fastapi import APIRouter, Request, Response
from markupsafe import Markup

from heatmarket.files.table_output import Table, xlsx_bytes
from heatmarket.tools.assessment.report import list_tables, with_scripts
from heatmarket_api.context import context_of
from heatmarket_api.market import assessments
from heatmarket_api.market.transaction import MarketTransaction, reading, shared_lock
from heatmarket_api.pages import confirmation
from heatmarket_api.pages.plants.assessment_form import labels_of
from heatmarket_api.pages.plants.labelling import FormLabels
from heatmarket_api.pages.rendering import address, attempt, done, render
from heatmarket_api.pages.session import Form, SignedInParticipant
from heatmarket_api.routes.inputs import XLSX, MarketId, ProducerId, TheService
from heatmarket_api.routes.replies import attachment
from heatmarket_api.store.documents import StoredDocument

router = APIRouter(prefix="/markets/{market}")

_VERDICT = re.compile(r'(?s)<p class="verdict (?P<kind>\w+)">(?P<words>.*?)</p>')
_PARTS = re.compile(r"(?s)</h1>(?P<lead>.*?)</header>\s*<main>(?P<body>.*)</main>")
_DETAILS_FROM = "<h2>The feasibility report</h2>"
_FOR_A_FILE = "state its field in the assessment's file"
_FOR_THE_FORM = "edit the assessment, and fill in the field that is named beside it"


class _ListedVerdict(NamedTuple):
    kind: str
    words: Markup
    doubts: Markup
    """The report's warnings and its questions on likely slips, which stand before it."""


class _Spreadsheet(NamedTuple):
    """What was read from it, for its sender to check."""

    name: str
    mwh: float
    peak_mw: float
    notes: list[str]


@router.get("/assessments")
def list_assessments(request: Request, me: SignedInParticipant, market: MarketId) -> Response:
    return _list_page(request, me, market)


@router.get("/assessments/{id}")
def report_page(
    request: Request,
    service: TheService,
    me: SignedInParticipant,
    market: MarketId,
    id: ProducerId,
    format: Literal["html", "xlsx"] | None = None,
) -> Response:
    """With a `format`, a file to save, once there is one."""
    with reading(service, market) as transaction:
        view = assessments.get_assessment(transaction, me, id)
        job = assessments.stored_job(transaction, me, id)
        labels = labels_of(job["request"], transaction.currency())
        page = _labelled_page(transaction, me, id) if view["state"] == "done" else ""
    if page and format == "html":
        return attachment(with_scripts(page), "assessment.html", "text/html")
    if page and format == "xlsx":
        return attachment(_figures(view["result"]), "assessment.xlsx", XLSX)
    found = _PARTS.search(page)
    findings, heading, details = (found["body"] if found else "").partition(_DETAILS_FROM)
    return render(
        request,
        "plants/assessment.html",
        f"{id}: would its waste heat pay?",
        here="assessments",
        assessment=view,
        failure=view["failure"] and labels.sentence(view["failure"]["detail"]),
        waiting=_waiting([view]),
        has_charts=bool(found),
        is_at_own_price=job["prices"] is None,
        spreadsheet=_spreadsheet(job, labels),
        lead=Markup(found["lead"] if found else ""),
        findings=Markup(findings),
        details=Markup(heading + details),
    )


@router.post("/assessments/{id}/delete")
def remove_assessment(
    request: Request,
    service: TheService,
    me: SignedInParticipant,
    market: MarketId,
    id: ProducerId,
    form: Form,
) -> Response:
    def remove() -> Response:
        with shared_lock(service, market, me) as transaction:
            assessments.remove_assessment(transaction, me, id)
            reason = "Its figures, any spreadsheet and its report cannot be brought back."
            confirmation.require(form, f"Delete the assessment {id}?", [reason], f"Delete {id}")
        return done(request, address(market, "assessments"), f"The assessment {id} is deleted.")

    return attempt(remove, partial(_list_page, request, me, market), {})


def _list_page(request: Request, me: str, market: str, **more: Any) -> Response:
    with reading(context_of(request).service, market) as transaction:
        listed = assessments.list_assessments(transaction, me)
        finished = (each["id"] for each in listed if each["state"] == "done")
        verdicts = {name: _verdict(transaction, me, name) for name in finished}
        timezone = transaction.network(transaction.next_day).timezone
    context = {"assessments": listed, "verdicts": verdicts, "timezone": timezone}
    title = "Would my waste heat pay?"
    waiting = _waiting(listed)
    return render(request, "plants/assessments.html", title, waiting=waiting, **context, **more)


def _waiting(views: list[StoredDocument]) -> str:
    return " ".join(each["state"] for each in views if each["state"] in ("queued", "running"))


def _spreadsheet(job: StoredDocument, labels: FormLabels) -> _Spreadsheet | None:
    if "heat_file" not in job:
        return None
    heat_mw, stored = job["request"]["source"]["heat_mw"], job["heat_file"]
    mwh = sum(heat_mw) * job["calendar"]["period_minutes"] / 60
    notes = [labels.sentence(note) for note in stored["notes"]]
    return _Spreadsheet(stored["spec"]["file"], mwh, max(heat_mw), notes)


def _verdict(transaction: MarketTransaction, me: str, name: str) -> _ListedVerdict | None:
    """In the report's own words, which qualify a yes where they must."""
    found = _VERDICT.search(assessments.stored_page(transaction, me, name))
    if not found:
        return None
    if doubts := found.string[: found.start()].partition("</h1>")[2].strip():
        request = assessments.stored_job(transaction, me, name)["request"]
        doubts = labels_of(request, transaction.currency()).report(doubts)
    return _ListedVerdict(found["kind"], Markup(found["words"]), Markup(doubts))


def _labelled_page(transaction: MarketTransaction, me: str, name: str) -> str:
    """The stored report speaks of a file's fields, and this reader has filled in a form."""
    page = assessments.stored_page(transaction, me, name).replace(_FOR_A_FILE, _FOR_THE_FORM)
    request = assessments.stored_job(transaction, me, name)["request"]
    head, mark, rest = page.partition("</h1>")
    return head + mark + str(labels_of(request, transaction.currency()).report(rest))


def _figures(result: StoredDocument) -> bytes:
    single = [item for item in result.items() if not isinstance(item[1], list | dict)]
    return xlsx_bytes({"summary": Table(("figure", "value"), single), **list_tables(result)})
