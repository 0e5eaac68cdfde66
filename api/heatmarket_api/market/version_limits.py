"""Versions are kept for good, so a participant may add only so many. It can always cancel."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import timedelta

from heatmarket.base.errors import Fault, quote
from heatmarket_api.market.order_store import (
    CheckedOrder,
    OrderStore,
    OrderSummary,
    Tally,
    next_version,
)
from heatmarket_api.settings import Settings

_DAY = timedelta(hours=24)
# A cancelled order's id is read with each later write, and by the auction.
_IDS_FOR_EACH_ORDER = 20
_BYTES_BESIDE_A_DOCUMENT = 200


def stored_bytes(new: Sequence[CheckedOrder], ended_count: int) -> int:
    """About what a write adds to the database."""
    version_count = len(new) + ended_count
    return version_count * _BYTES_BESIDE_A_DOCUMENT + sum(len(each.document) for each in new)


def byte_faults(settings: Settings, tally: Tally, more_bytes: int) -> Iterator[Fault]:
    if tally.bytes_today + more_bytes > settings.max_stored_bytes:
        problem = f"today's orders of yours would take over {settings.max_stored_bytes:,} bytes"
        yield Fault("", problem, "send more after midnight UTC, or ask the operator")


def history_faults(
    own: OrderStore,
    scope: str,
    new: Sequence[CheckedOrder],
    last: Mapping[str, OrderSummary],
    tally: Tally,
) -> Iterator[Fault]:
    """`last` holds the current versions of `scope`."""
    settings = own.transaction.settings
    yield from byte_faults(settings, tally, stored_bytes(new, 0))
    most_ids = settings.max_orders * _IDS_FOR_EACH_ORDER
    fresh_count = sum(each.id not in last for each in new)
    if fresh_count and len(last) + fresh_count > most_ids:
        problem = f"you would have used over {most_ids:,} ids here, cancelled orders included"
        yield Fault("", problem, "use the id of a cancelled order again")
    most = settings.max_versions
    # If the version that lies `most` back is recent, so are all that follow it.
    earlier = [(each.id, next_version(last, each.id) - most) for each in new]
    times = own.submission_times(scope, [(name, number) for name, number in earlier if number > 0])
    for name, submitted_at in sorted(times.items()):
        if (free_at := submitted_at + _DAY) > own.transaction.now:
            remedy = f"send it from {free_at.isoformat()} on, or cancel it and use another id"
            yield Fault(f"order {quote(name)}", f"has {most:,} versions in 24 hours", remedy)
