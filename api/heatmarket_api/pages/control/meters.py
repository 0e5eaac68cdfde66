"""A day's meters, and each one's readings. A participant sees its own; the operator enters them."""

from datetime import date
from functools import partial
from typing import Annotated, Any, NamedTuple

import numpy as np
from fastapi import APIRouter, Query, Request, Response

from heatmarket.base.arrays import Mask, Values
from heatmarket.base.errors import InputError
from heatmarket_api.context import context_of
from heatmarket_api.market import readings, results
from heatmarket_api.market.clock_words import long_day
from heatmarket_api.market.invoicing import months
from heatmarket_api.market.meters import views
from heatmarket_api.market.meters.doubts import warning_about
from heatmarket_api.market.meters.expected import ExpectedDay, expected_days
from heatmarket_api.market.network import ONE_DAY
from heatmarket_api.market.participants import all_participants, find_participant
from heatmarket_api.market.readings import Meter
from heatmarket_api.market.transaction import MarketTransaction, reading
from heatmarket_api.pages import forms, plots
from heatmarket_api.pages.control import meter_entry, meter_forms
from heatmarket_api.pages.control.days import DayClock, today_in
from heatmarket_api.pages.form_numbers import number_text
from heatmarket_api.pages.rendering import ChosenDay, address, attempt, done, render
from heatmarket_api.pages.session import OPERATOR, Form, SignedInMember
from heatmarket_api.problems import ProblemError
from heatmarket_api.routes.inputs import XLSX, Dates, MarketId, TheService, require_own
from heatmarket_api.routes.replies import attachment

router = APIRouter(prefix="/markets/{market}/meters")


class _ShownMeter(NamedTuple):
    """A meter that only takes heat counts that as positive, as its owner does."""

    meter: Meter
    takes: bool
    planned_mw: Values
    metered_mw: Values
    """NaN where missing."""
    off_mwh: Values
    warning: str | None

    @property
    def is_missing(self) -> Mask:
        return np.isnan(self.metered_mw)

    @property
    def read_mw(self) -> float | None:
        """The sum of the periods that have a reading."""
        return None if self.is_missing.all() else float(np.nansum(self.metered_mw))


@router.get("")
def meters_page(
    request: Request,
    caller: SignedInMember,
    market: MarketId,
    day: ChosenDay = None,
    participant: str = "",
    zone: str = "",
) -> Response:
    """With a `participant` and a `zone`, that meter's own page."""
    if not (day and participant and zone):
        return _day_page(request, market, caller.participant, day)
    require_own(caller, participant)
    return _meter_page(request, market, caller.participant, day, Meter(participant, zone))


@router.post("", dependencies=OPERATOR)
def store_readings(request: Request, service: TheService, market: MarketId, form: Form) -> Response:
    try:
        day = forms.key_in(form, "day")
    except InputError as error:
        return _day_page(request, market, None, None, problem=ProblemError.of_input(error))
    with reading(service, market) as transaction:
        clock = DayClock.of(transaction, day)
    meter = Meter(str(form.get("participant", "")), str(form.get("zone", "")))

    def upload() -> Response:
        written = meter_entry.store_file(service, market, clock.network, form)
        days = {each["day"] for each in written["readings"]}
        shown = day if day in days else min(days, default=day)
        receipt = meter_entry.receipt_of(written, clock.network)
        return done(request, address(market, "meters", day=shown), *receipt)

    def type_in() -> Response:
        written = meter_entry.store_typed(service, market, clock, meter, form)
        receipt = meter_entry.receipt_of(written, clock.network)
        return done(request, address(market, "meters", day=day), *receipt)

    def take_back() -> Response:
        meter_entry.take_back(service, market, day, meter, form)
        whose = f"{meter.participant} in {meter.zone}"
        receipt = f"The readings of {whose} for {long_day(day)} were taken back."
        return done(request, address(market, "meters", day=day), receipt)

    if {"values", "take_back"} & form.keys():
        action = take_back if "take_back" in form else type_in
        page = partial(_meter_page, request, market, None, day, meter)
        return attempt(action, page, form, [*meter_forms.TYPED, *meter_forms.RECORD])
    fields = [meter_forms.FILE, meter_forms.POSITIVE, *meter_forms.RECORD]
    fields += [*meter_forms.FILE_DAYS, *meter_forms.FILE_OPTIONS]
    return attempt(upload, partial(_day_page, request, market, None, day), form, fields)


@router.get("/template", dependencies=OPERATOR)
def download_template(
    service: TheService, market: MarketId, dates: Annotated[Dates, Query()]
) -> Response:
    with reading(service, market) as transaction:
        first = dates.first or dates.last or _day_to_read(transaction)
        content = meter_entry.template(transaction, first, dates.last or first)
    return attachment(content, f"readings-{first}.xlsx", XLSX)


def _day_to_read(transaction: MarketTransaction) -> date:
    """The last that is over."""
    yesterday = today_in(transaction) - ONE_DAY
    return results.last_published_day(transaction, yesterday) or results.day_to_show(transaction)


def _meter_days(
    transaction: MarketTransaction, reader: str | None, expected: ExpectedDay, *more: Meter
) -> dict[Meter, _ShownMeter]:
    """Each meter with an order or a reading. Only the operator gets warnings."""
    day, network = expected.day, expected.network
    metered = readings.standing_readings(transaction, day, day, reader).get(day, {})
    off_mwh = readings.imbalance_mwh(expected.planned_mw, metered, network.period_hours)
    nothing = np.zeros(expected.period_count)
    found = {}
    for meter in sorted({*expected.planned_mw, *metered, *more}):
        sides = expected.most_mw.get(meter, {})
        takes = bool(sides.get("buy") and not sides.get("sell"))
        series = (
            expected.planned_mw.get(meter, nothing),
            metered.get(meter, nothing + np.nan),
            off_mwh.get(meter, nothing),
        )
        planned, read, off = (0.0 - each if takes else each for each in series)
        is_judged = reader is None and meter in metered
        warning = warning_about(expected, meter, metered[meter]) if is_judged else None
        warning = warning and meter_forms.plain(warning, network)
        found[meter] = _ShownMeter(meter, takes, planned, read, off, warning)
    return found


def _day_page(
    request: Request, market: str, reader: str | None, day: date | None, **more: Any
) -> Response:
    with reading(context_of(request).service, market) as transaction:
        day = day or _day_to_read(transaction)
        expected = next(expected_days(transaction, reader, day, day), None)
        today = today_in(transaction)
        month = day.replace(day=1)
        month_end = months.month_after(month) - ONE_DAY
        gaps = views.missing_view(transaction, reader, month, month_end)["missing"]
        context = {
            "clock": DayClock.of(transaction, day),
            "is_published": expected is not None,
            "meters": _meter_days(transaction, reader, expected).values() if expected else (),
            "missing_days": sorted({gap["day"] for gap in gaps if gap["day"] < today}),
            "today": today,
            "is_closed": month in months.closing_times(transaction),
            "participants": [] if reader else [each.id for each in all_participants(transaction)],
        }
    return render(
        request,
        "control/meters.html",
        "Your meters" if reader else "Meters",
        day=day,
        month=month,
        month_end=month_end,
        fields=meter_forms,
        **context,
        **more,
    )


def _meter_page(
    request: Request, market: str, reader: str | None, day: date, meter: Meter, **more: Any
) -> Response:
    with reading(context_of(request).service, market) as transaction:
        find_participant(transaction, meter.participant)
        clock = DayClock.of(transaction, day)
        expected = next(expected_days(transaction, reader, day, day), None)
        own = expected and _meter_days(transaction, reader, expected, meter)[meter]
        versions = views.versions_view(transaction, reader, day)["versions"]
        is_closed = day.replace(day=1) in months.closing_times(transaction)
    if not own or meter.zone not in (zone.id for zone in clock.network.zones):
        return _day_page(request, market, reader, day, **more)
    sign = -1.0 if own.takes else 1.0
    own_versions = [
        each | {"mw": None if each["net_mw"] is None else sign * each["net_mw"]}
        for each in reversed(versions)
        if (each["participant"], each["zone"]) == meter
    ]
    stored = {"unit": "MW", "positive": "taken" if own.takes else "delivered"}
    if own.read_mw is not None:
        cells = (meter_forms.MISSING if np.isnan(mw) else number_text(mw) for mw in own.metered_mw)
        stored["values"] = "\n".join(map("\t".join, zip(clock.labels, cells, strict=True)))
    sent = more.get("sent", {})
    return render(
        request,
        "control/meter.html",
        f"Meter of {meter.participant} in {meter.zone}",
        here="meters",
        day=day,
        clock=clock,
        own=own,
        is_closed=is_closed,
        plot=plots.steps(
            clock.labels,
            {"Metered": own.metered_mw.tolist()},
            "MW",
            {"Planned": own.planned_mw.tolist()},
        ),
        versions=own_versions,
        fields=meter_forms,
        values=sent if "values" in sent else stored,
        **more,
    )
