"""Setting a market up in steps, and changing each later: its rules, its zones and its pipes."""

from collections.abc import Callable, Mapping, Sequence
from datetime import date
from functools import partial
from typing import Any

from fastapi import APIRouter, Request, Response
from starlette.datastructures import FormData

from heatmarket.base.currency import EURO
from heatmarket.base.errors import Fault, InputError, quote
from heatmarket_api.market import markets
from heatmarket_api.market.clock_words import long_day
from heatmarket_api.market.network import ONE_DAY, Network, parse_network
from heatmarket_api.pages import confirmation, forms
from heatmarket_api.pages.forms import FormField
from heatmarket_api.pages.rendering import ChosenDay, address, attempt, done, render
from heatmarket_api.pages.session import OPERATOR, Form
from heatmarket_api.pages.setup import fields, rows, saving
from heatmarket_api.pages.setup.drawing import drawing_of
from heatmarket_api.pages.setup.rows import PIPES, ZONES, RowKind, TypedRow
from heatmarket_api.pages.setup.saving import MarketSetup
from heatmarket_api.problems import ProblemError
from heatmarket_api.routes.inputs import MarketId, TheService
from heatmarket_api.service import Service
from heatmarket_api.store.documents import StoredDocument

router = APIRouter(dependencies=OPERATOR)

_SETUP = "/markets/{market}/setup"
_NEW_MARKET = (fields.NAME, *fields.SETTINGS, fields.FIRST_DAY)
_PRICE_LIMITS = ("price_floor", "price_cap")


@router.get("/setup")
def new_market_page(request: Request) -> Response:
    return _new_market_page(request)


@router.post("/setup")
def make_market(request: Request, service: TheService, form: Form) -> Response:
    def make() -> Response:
        market = forms.key_in(form, "name")
        taken = InputError([Fault("name", f"{quote(market)} is taken", "choose another")])
        if market in markets.market_ids(service):
            raise taken
        stated = _settings_in(form, fields.SETTINGS) | {"zones": [{"id": market}]}
        network = parse_network(stated, service.clock().date())
        if doubt := saving.short_auction_sentence(network):
            confirmation.require(form, "Trade only a part of the day?", [doubt], "Make the market")
        try:
            with markets.changing_network(service, market, network, saving.day_in(form)) as change:
                if not change.is_new:
                    raise taken
        except ProblemError as problem:
            if problem.code != "gate_closed":
                raise
            remedy = "choose a later day, or leave it empty for the first that is open"
            raise InputError([Fault("day", "its gate has closed", remedy)]) from None
        return done(
            request,
            address(market, "setup", "zones"),
            f"The market {quote(market)} is made. Its first delivery day is "
            f"{long_day(change.from_day)}, and so far it has one zone.",
            *saving.warnings_of(network),
        )

    return attempt(make, partial(_new_market_page, request), form, _NEW_MARKET)


@router.get(_SETUP)
def overview(request: Request, service: TheService, market: MarketId) -> Response:
    return _overview(request, service, market)


@router.post(_SETUP)
def drop_planned_change(
    request: Request, service: TheService, market: MarketId, form: Form
) -> Response:
    def drop() -> Response:
        day, present = forms.key_in(form, "day"), saving.setup_of(service, market, None)
        if day not in saving.planned_changes(present.coming, present.day):
            raise InputError([Fault("", f"no change is planned for {day}", "see the list below")])
        # Storing the network before it once more replaces all that were to follow.
        before = saving.setup_of(service, market, day - ONE_DAY)
        receipt = saving.save(service, before, before.network, form)
        return done(request, address(market, "setup"), *receipt[1:])

    return attempt(drop, partial(_overview, request, service, market), form)


@router.get(f"{_SETUP}/rules")
def rules_page(
    request: Request, service: TheService, market: MarketId, day: ChosenDay = None
) -> Response:
    return _rules_page(request, saving.setup_of(service, market, day))


@router.post(f"{_SETUP}/rules")
def save_rules(request: Request, service: TheService, market: MarketId, form: Form) -> Response:
    def changed(setup: MarketSetup) -> Network:
        asked = [f for f in fields.SETTINGS if f.name in form or f.name not in setup.fixed]
        names = {field.name for field in asked}
        kept = {name: value for name, value in setup.network.to_dict().items() if name not in names}
        return parse_network(kept | _settings_in(form, asked), service.clock().date())

    return _save(request, service, market, form, "rules", changed, _rules_page)


@router.get(f"{_SETUP}/zones")
def zones_page(
    request: Request, service: TheService, market: MarketId, day: ChosenDay = None
) -> Response:
    return _rows_page(ZONES, request, saving.setup_of(service, market, day))


@router.post(f"{_SETUP}/zones")
def save_zones(request: Request, service: TheService, market: MarketId, form: Form) -> Response:
    changed = partial(_with_rows, ZONES, form, service.clock().date())
    return _save(request, service, market, form, "zones", changed, partial(_rows_page, ZONES))


@router.get(f"{_SETUP}/pipes")
def pipes_page(
    request: Request, service: TheService, market: MarketId, day: ChosenDay = None
) -> Response:
    return _rows_page(PIPES, request, saving.setup_of(service, market, day))


@router.post(f"{_SETUP}/pipes")
def save_pipes(request: Request, service: TheService, market: MarketId, form: Form) -> Response:
    changed = partial(_with_rows, PIPES, form, service.clock().date())
    return _save(request, service, market, form, "pipes", changed, partial(_rows_page, PIPES))


def _save(
    request: Request,
    service: Service,
    market: str,
    form: FormData,
    step: str,
    changed: Callable[[MarketSetup], Network],
    show: Callable[..., Response],
) -> Response:
    day = saving.day_in(form)

    def page(**more: Any) -> Response:
        return show(request, saving.setup_of(service, market, day), **more)

    def save() -> Response:
        setup = saving.setup_to_change(service, market, day)
        network = changed(setup)
        receipt = saving.save(service, setup, network, form)
        return done(request, _next_address(setup, step, network), *receipt)

    if form.get("more"):
        return page(sent=form)
    return attempt(save, page, form, fields.SETTINGS if step == "rules" else ())


def _next_address(setup: MarketSetup, step: str, network: Network) -> str:
    if not setup.is_guided:
        return address(setup.market, "setup")
    if step == "rules":
        return address(setup.market, "setup", "zones")
    if step == "zones" and len(network.zones) > 1:
        return address(setup.market, "setup", "pipes")
    return address(setup.market, "participants")


def _settings_in(form: FormData, asked: Sequence[FormField]) -> StoredDocument:
    stated = forms.filled(form, asked)
    # The usual floor and cap are euros.
    own = _PRICE_LIMITS if stated.get("currency", EURO) != EURO else ()
    needed = [field.name for field in asked if field.is_required or field.name in own]
    if empty := [name for name in needed if name not in stated]:
        raise InputError(Fault(name, "is missing", "add it") for name in empty)
    minutes = stated["period_minutes"]
    return stated | {"period_minutes": int(minutes) if minutes in ("15", "30", "60") else minutes}


def _with_rows(kind: RowKind, form: FormData, today: date, setup: MarketSetup) -> Network:
    stated = setup.network.to_dict()
    typed = rows.typed_rows(kind, stated.get(kind.plural, []), form)
    if kind is ZONES and not typed:
        raise InputError([Fault("", "no zone is left", "name at least one")])
    if kind is PIPES and kind.key(1, "id") not in form:
        raise InputError([Fault("", "the form has no rows", "load the page again")])
    stated[kind.plural] = [row.item for row in typed]
    if kind is ZONES:
        stated["pipes"] = _pipes_between(typed, stated.get("pipes", []))
    try:
        return parse_network(stated, today)
    except InputError as error:
        raise rows.refusal_of(kind, typed, form, error) from None


def _pipes_between(zones: list[TypedRow], pipes: list[StoredDocument]) -> list[StoredDocument]:
    """A pipe follows a zone that is renamed, and goes with one that is removed."""
    names = {row.item.get("id"): row.item.get("id") for row in zones}
    names |= {row.was: row.item.get("id") for row in zones if row.was}
    ends = ({end: names.get(pipe[end]) for end in ("from", "to")} for pipe in pipes)
    return [pipe | own for pipe, own in zip(pipes, ends, strict=True) if all(own.values())]


def _new_market_page(request: Request, sent: Mapping[str, Any] = {}, **more: Any) -> Response:
    usual = forms.shown(Network.model_construct(zones=()).model_dump(), fields.SETTINGS)
    # Left empty, the floor and the cap are refused in any currency but that of their defaults.
    main = [
        field._replace(blank=f"{usual[field.name]} if {EURO}")
        if field.name in _PRICE_LIMITS
        else field
        for field in fields.MAIN_SETTINGS
    ]
    unchosen = dict.fromkeys(("timezone", *_PRICE_LIMITS), "")
    return render(
        request,
        "setup/rules.html",
        "Set up a market",
        setup=None,
        main=_per_mwh([fields.NAME, *main]),
        folded=_per_mwh([fields.FIRST_DAY, *fields.MORE_SETTINGS]),
        choices={"timezone": fields.clocks("")},
        values=sent or usual | unchosen,
        sent=sent,
        **more,
    )


def _per_mwh(some: Sequence[FormField]) -> list[FormField]:
    """For a form on which the currency is yet to be chosen."""
    return [field._replace(label=field.label.replace("{currency}/", "per ")) for field in some]


def _overview(request: Request, service: Service, market: str, **more: Any) -> Response:
    setup = saving.setup_of(service, market, None)
    return saving.step_page(
        request,
        "overview",
        "Set-up",
        setup,
        drawing=drawing_of(setup.network),
        warnings=saving.warnings_of(setup.network),
        **more,
    )


def _rules_page(
    request: Request, setup: MarketSetup, sent: Mapping[str, Any] = {}, **more: Any
) -> Response:
    return saving.step_page(
        request,
        "rules",
        "The market's rules",
        setup,
        main=[field for field in fields.MAIN_SETTINGS if field.name not in setup.fixed],
        folded=fields.MORE_SETTINGS,
        choices={"timezone": fields.clocks(setup.network.timezone)},
        values=sent or forms.shown(setup.network.to_dict(), fields.SETTINGS),
        sent=sent,
        **more,
    )


def _rows_page(
    kind: RowKind, request: Request, setup: MarketSetup, sent: Mapping[str, Any] = {}, **more: Any
) -> Response:
    items = setup.network.to_dict().get(kind.plural, [])
    zones = [zone.id for zone in setup.network.zones]
    texts = sent or rows.texts_of(kind, items)
    is_too_long = max(len(items), len(zones)) > rows.MOST_ROWS
    return saving.step_page(
        request,
        "rows",
        kind.plural.capitalize(),
        setup,
        kind=kind,
        rows=[] if is_too_long else rows.shown_rows(kind, items, texts),
        zones=zones,
        values=texts,
        drawing=drawing_of(setup.network),
        sent=sent,
        **more,
    )
