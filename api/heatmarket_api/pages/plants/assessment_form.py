"""Asking whether waste heat would pay: the form, new or filled from an earlier assessment."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from functools import partial
from typing import Any

from fastapi import APIRouter, Request, Response

from heatmarket.base.currency import EURO
from heatmarket.base.errors import Fault, InputError, quote
from heatmarket.files.series import SeriesSpec
from heatmarket.reports.verdicts import days_text
from heatmarket_api.context import context_of
from heatmarket_api.market import assessments
from heatmarket_api.market.assessment_jobs import USUAL_DAYS, job_of, usual_day_count
from heatmarket_api.market.heat_files import HeatFile, HeatFileError
from heatmarket_api.market.participants import active_participant, parsed
from heatmarket_api.market.transaction import MarketTransaction, reading, shared_lock
from heatmarket_api.pages import confirmation, forms
from heatmarket_api.pages.carried import carried_file
from heatmarket_api.pages.forms import FormField
from heatmarket_api.pages.plants import assessment_fields as fields
from heatmarket_api.pages.plants.assessment_fields import HEAT, HEAT_FILE, PRICE
from heatmarket_api.pages.plants.labelling import FormLabels
from heatmarket_api.pages.plants.sections import FormSection, document_of, texts_of
from heatmarket_api.pages.rendering import address, attempt, done, render
from heatmarket_api.pages.session import Form, SignedInParticipant
from heatmarket_api.problems import refuse
from heatmarket_api.routes.inputs import MarketId, ProducerId, TheService
from heatmarket_api.store.documents import StoredDocument

router = APIRouter(prefix="/markets/{market}")

# Fewer days leave out a season.
_MOST_OF_A_YEAR = USUAL_DAYS - 30
_NO_HEAT = "none"
"""The choice that fills a file's gaps with 0."""


@router.get("/new-assessment")
def new_assessment(
    request: Request, me: SignedInParticipant, market: MarketId, source: str = ""
) -> Response:
    return _form_page(request, market, fields.NEW_ASSESSMENT | {"source": {"type": source}})


@router.get("/assessments/{id}/edit")
def edit_assessment(
    request: Request, service: TheService, me: SignedInParticipant, market: MarketId, id: ProducerId
) -> Response:
    with reading(service, market) as transaction:
        job = assessments.stored_job(transaction, me, id)
    start = job["request"] | {"id": id, "edited": id}
    if start.get("name") == id:
        del start["name"]
    if "heat_file" not in job:
        return _form_page(request, market, start)
    heat_file = HeatFile.of_stored(job["heat_file"])
    del start["source"]["heat_mw"]
    start["reading"] = job["heat_file"]["spec"]
    if heat_file.spec.fill == 0:
        start["reading"]["fill"] = _NO_HEAT
    return _form_page(request, market, start, file=(heat_file.spec.file, heat_file.content))


@router.post("/assessments")
def ask(
    request: Request, service: TheService, me: SignedInParticipant, market: MarketId, form: Form
) -> Response:
    source = _source_of(form.get("source.type"))
    sections, currency = _sections(request, market, source)
    labels = FormLabels(sections, form, currency)
    is_dropped = form.get("drop_file") and not getattr(form.get("file"), "filename", "")
    file = None if is_dropped or source != "stream" else forms.file_in(form, HEAT_FILE.name)

    def queue() -> Response:
        stated = document_of(form, sections)
        stated.pop("id", None)
        stated["source"] = {"type": source, **stated.get("source", {})}
        name = forms.key_in(form, "id")
        with reading(service, market) as transaction, labels.in_refusals():
            active_participant(transaction, me)
            heat_file = _heat_file(file, stated.pop("reading", {}))
            refuse([*_heat_faults(stated["source"], heat_file), *_blanks(stated, transaction)])
            with _placed_in_the_file() if heat_file else nullcontext():
                job = job_of(transaction, name, _settled(stated), heat_file)
            others = [each["id"] for each in assessments.list_assessments(transaction, me)]
        if name in others and name != form.get("edited"):
            reason = "You have an assessment of this name. Its figures and report would be lost."
            confirmation.require(form, f"Replace {name}?", [reason], f"Replace {name}")
        with shared_lock(service, market, me) as transaction:
            state = assessments.put_assessment(transaction, me, name, job)["state"]
        service.work_arrived.set()
        receipt = f"Your figures for {name} are saved."
        if state == "done":
            receipt = f"Nothing has changed for {name}, so this report still holds."
        return done(request, address(market, "assessments", name), receipt)

    return attempt(queue, partial(_form_page, request, market, file=file), form, labels.fields)


def labels_of(request: StoredDocument, currency: str) -> FormLabels:
    sections = fields.assessment_sections(request["source"]["type"], currency, ["any"])
    return FormLabels(sections, texts_of(request, sections), currency)


def _source_of(chosen: object) -> str:
    return str(chosen) if chosen in fields.SOURCE_WORDS else "stream"


def _sections(request: Request, market: str, source: str) -> tuple[list[FormSection], str]:
    with reading(context_of(request).service, market) as transaction:
        day_count, currency = usual_day_count(transaction), transaction.currency()
        zones = sorted(transaction.coming_zones()) if day_count else []
    return fields.assessment_sections(source, currency, zones, _price_field(day_count)), currency


def _price_field(day_count: int) -> FormField:
    if not day_count:
        hint = "What you expect over a year. This market has published no prices yet."
        return PRICE._replace(is_required=True, hint=hint)
    hint = "Leave it empty for the prices of the last year, hour by hour."
    if day_count < _MOST_OF_A_YEAR:
        hint = f"Best state what you expect over a year: only {days_text(day_count)} had prices."
    return PRICE._replace(hint=hint, blank="as published")


def _form_page(
    request: Request,
    market: str,
    start: StoredDocument | None = None,
    file: tuple[str, bytes] | None = None,
    **more: Any,
) -> Response:
    """It holds what was sent, or else the request to `start` from; and the `file` chosen before."""
    source = _source_of(start["source"]["type"] if start else more["sent"].get("source.type"))
    sections, currency = _sections(request, market, source)
    if file and (problem := more.get("problem")):
        sections = _with_remedies_first(sections, problem.faults)
    most_bytes = context_of(request).service.settings.max_body_bytes
    return render(
        request,
        "plants/assessment_form.html",
        "Would my waste heat pay?",
        here="assessments",
        currency=currency,
        edited=(start or more["sent"]).get("edited"),
        source=source,
        sources=fields.offered_sources(),
        sections=sections,
        open_count=fields.OPEN_SECTIONS,
        values=texts_of(start, sections) if start else more["sent"],
        file_name=file and file[0],
        carried=file and carried_file(HEAT_FILE.name, file, most_bytes),
        **more,
    )


def _with_remedies_first(sections: list[FormSection], faults: Sequence[Fault]) -> list[FormSection]:
    """The options that a refusal of the spreadsheet names leave their fold, to stand beside it."""
    remedies = " ".join(fault.remedy for fault in faults)
    named = [each for each in fields.FILE_OPTIONS.fields if f"\u201c{each.short_label}" in remedies]
    names = {each.name for each in named}
    first, *others = (
        section._replace(fields=[each for each in section.fields if each.name not in names])
        for section in sections
    )
    return [first._replace(fields=[*first.fields, *named]), *others]


def _heat_file(file: tuple[str, bytes] | None, options: Mapping[str, Any]) -> HeatFile | None:
    if file is None:
        return None
    gaps = {"fill": 0} if options.get("fill") == _NO_HEAT else {}
    try:
        return HeatFile(parsed(SeriesSpec, {**options, **gaps, "file": file[0]}), file[1])
    except InputError as error:
        faults = (replace(each, place=f"reading.{each.place}") for each in error.faults)
        raise InputError(faults) from None


@contextmanager
def _placed_in_the_file() -> Iterator[None]:
    try:
        yield
    except HeatFileError as error:
        places = (", ".join(filter(None, (HEAT_FILE.name, each.place))) for each in error.faults)
        faults = zip(error.faults, places, strict=True)
        raise InputError(replace(fault, place=place) for fault, place in faults) from None
    except InputError as error:
        raise InputError(
            replace(fault, place=fault.place.replace(HEAT.name, HEAT_FILE.name))
            for fault in error.faults
        ) from None


def _heat_faults(source: StoredDocument, heat_file: HeatFile | None) -> Iterator[Fault]:
    if heat_file and "heat_mw" in source:
        problem = f"is given beside the spreadsheet {quote(heat_file.spec.file)}"
        yield Fault(HEAT.name, problem, "empty it, or leave the spreadsheet out")
    elif source["type"] == "stream" and not heat_file and "heat_mw" not in source:
        yield Fault(HEAT.name, "is empty", "fill it in, or choose a spreadsheet")


def _blanks(stated: StoredDocument, transaction: MarketTransaction) -> Iterator[Fault]:
    """For each of these, the library would name the other ways that a file has."""
    network = stated.get("network", {})
    if not network.keys() & {"supply_c", "curve", "regime"} and "outdoor_c" not in stated:
        yield Fault("network.supply_c", "is empty", "fill it in")
    if "price" not in stated.get("market", {}) and not usual_day_count(transaction):
        yield Fault(PRICE.name, "is empty", "fill it in: no prices are published yet")
    if "currency_per_eur" not in stated and transaction.currency() != EURO:
        yield Fault("currency_per_eur", "is empty", "fill it in: typical costs are in euros")


def _settled(stated: StoredDocument) -> StoredDocument:
    """The box that prices a heat pump by its size gives way to a quote, and to having none."""
    costs = stated.get("costs", {})
    if "heat_pump_eur_per_kw" in costs or stated.get("design", {}).get("heat_pump") is False:
        costs.pop("heat_pump_by_size", None)
    return stated
