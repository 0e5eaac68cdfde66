"""Orders that arrive as a file."""

from datetime import date
from functools import partial

from heatmarket.base.errors import InputError
from heatmarket.book.calendar import Horizon
from heatmarket.files.sheets import read_orders
from heatmarket_api.market.network import ONE_DAY, Network
from heatmarket_api.market.order_checks import Quota
from heatmarket_api.market.orders import put_orders
from heatmarket_api.market.participants import active_participant
from heatmarket_api.market.reading_limits import upload_limits
from heatmarket_api.market.replan_store import network_taking_orders
from heatmarket_api.market.transaction import reading
from heatmarket_api.service import Service
from heatmarket_api.store.documents import StoredDocument


def upload_orders(
    service: Service,
    market: str,
    participant: str,
    day: date | None,
    file: tuple[str, bytes],
    replace: bool,
    written_by: str,
    replan: int | None = None,
) -> StoredDocument:
    """Store the orders of a file (its name and content), all or none. `notes` lists each guess."""
    with reading(service, market) as transaction:
        active_participant(transaction, participant)
        first = day or transaction.first_open_day()
        network = (
            network_taking_orders(transaction, day, replan) if day else transaction.network(first)
        )
    name, content = file
    notes: list[str] = []
    horizon = network.horizon(day) if day else _usual_horizon(network, first)
    quota = Quota.of(network, service.settings)
    limits = upload_limits(quota, horizon.period_count, service.settings.max_body_bytes)
    read = partial(read_orders, content, name, currency=network.currency, limits=limits)
    try:
        items = read(horizon, notes=notes)
    except InputError as error:
        if network.periods in (None, horizon.period_count):
            raise
        # On a day of 23 or 25 hours, a file may still have the network's number of periods.
        notes.clear()
        try:
            as_stated = horizon.model_copy(update={"days": None, "periods": network.periods})
            items = read(as_stated, notes=notes)
        except InputError:
            raise error from None
    orders, _ = put_orders(
        service,
        market,
        participant,
        day,
        items,
        replace=replace,
        written_by=written_by,
        replan=replan,
    )
    return {"orders": orders, "notes": notes}


def _usual_horizon(network: Network, day: date) -> Horizon:
    while not network.layout(day).is_usual:
        day += ONE_DAY
    return network.horizon(day)
