"""Storing what the operator has typed or uploaded as readings, and the template for it."""

from collections.abc import Callable
from datetime import date

from starlette.datastructures import FormData

from heatmarket.base.errors import Fault, InputError, listed
from heatmarket.files.table_output import Table, xlsx_bytes
from heatmarket.files.tables.reading import counted
from heatmarket_api.market.clock_words import long_day
from heatmarket_api.market.meters.expected import expected_days
from heatmarket_api.market.meters.files import upload_readings
from heatmarket_api.market.meters.sent import WriteOptions
from heatmarket_api.market.meters.write import DoubtfulReadingsError, put_readings
from heatmarket_api.market.network import Network
from heatmarket_api.market.participants import parsed
from heatmarket_api.market.readings import Meter
from heatmarket_api.market.transaction import MarketTransaction
from heatmarket_api.pages import confirmation, forms
from heatmarket_api.pages.control import meter_forms
from heatmarket_api.pages.control.days import DayClock
from heatmarket_api.problems import ProblemError
from heatmarket_api.routes.inputs import Dates
from heatmarket_api.service import Service
from heatmarket_api.store.documents import StoredDocument


def store_typed(
    service: Service, market: str, clock: DayClock, meter: Meter, form: FormData
) -> StoredDocument:
    body = {"readings": [{**meter._asdict(), "net_mw": meter_forms.typed_mw(form, clock)}]}
    return _store(lambda o: put_readings(service, market, clock.day, body, o), form, clock.network)


def store_file(service: Service, market: str, network: Network, form: FormData) -> StoredDocument:
    if (file := forms.file_in(form, meter_forms.FILE.name)) is None:
        raise InputError([Fault(meter_forms.FILE.name, "is not chosen", "choose one")])
    days = parsed(Dates, forms.filled(form, meter_forms.FILE_DAYS))
    about = meter_forms.file_options(form)

    def write(options: WriteOptions) -> StoredDocument:
        return upload_readings(service, market, (days.first, days.last), file, about, options)

    return _store(write, form, network)


def take_back(
    service: Service, market: str, day: date, meter: Meter, form: FormData
) -> StoredDocument:
    what = f"Take back the readings of {meter.participant} in {meter.zone} for {long_day(day)}"
    reason = "Its heat counts as planned again, and it no longer sees the earlier versions."
    confirmation.require(form, f"{what}?", [reason], "Take them back")
    body = {"readings": [{**meter._asdict(), "net_mw": None}]}
    return put_readings(service, market, day, body, WriteOptions())


def receipt_of(written: StoredDocument, network: Network) -> list[str]:
    days = sorted({each["day"] for each in written["changed"]})
    meters = sorted({f"{each['participant']} in {each['zone']}" for each in written["changed"]})
    head = "These readings were stored already, so nothing was changed."
    if days:
        when = long_day(days[0])
        if days[1:]:
            when = f"{counted(len(days), 'day')}, from {when} to {long_day(days[-1])}"
        head = f"Stored for {when}: the readings of {listed(meters)}."
    return [head, *(meter_forms.plain(note, network) for note in written["notes"])]


def template(transaction: MarketTransaction, first: date, last: date) -> bytes:
    """A workbook with a row for each period of the published days, and a column for each meter."""
    days = list(expected_days(transaction, None, first, last))
    if not days:
        raise ProblemError("not_published", f"no day from {first} to {last} has a result")
    meters = sorted({meter for each in days for meter in each.planned_mw})
    header = ["time", *(f"{participant}/{zone} [MW]" for participant, zone in meters)]
    rows = (
        [start.isoformat(" ", "minutes")]
        for each in days
        for start in DayClock(each.day, each.network).starts
    )
    return xlsx_bytes({"Readings": Table(header, rows)})


def _store(
    write: Callable[[WriteOptions], StoredDocument], form: FormData, network: Network
) -> StoredDocument:
    """What looks like a wrong sign or unit is stored only once it is confirmed."""
    options = meter_forms.write_options(form)
    try:
        return write(options)
    except DoubtfulReadingsError as error:
        reasons = [str(meter_forms.plain_fault(fault, network)) for fault in error.faults]
    except InputError as error:
        raise InputError(meter_forms.plain_fault(f, network) for f in error.faults) from None
    except ProblemError as error:
        raise ProblemError(error.code, meter_forms.plain(error.detail, network)) from None
    confirmation.require(form, "Are these readings right?", reasons, "Store them as they are")
    return write(options.model_copy(update={"confirm": True}))
