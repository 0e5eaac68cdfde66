"""What one running app holds, and how a request finds it."""

from collections.abc import Hashable

from starlette.requests import Request

from heatmarket_api.market.access import Caller
from heatmarket_api.metrics import Metrics, read_figures
from heatmarket_api.rate_limit import RateLimit
from heatmarket_api.reception import Reception, Visit
from heatmarket_api.service import Service
from heatmarket_api.watch import Watch

# A large body is as much work as many small ones.
_BYTES_THAT_COUNT_AS_A_REQUEST = 10_000
_ROWS_THAT_COUNT_AS_A_REQUEST = 2_000


class Context:
    """The service, and the counters that this process keeps in its memory."""

    def __init__(self, service: Service) -> None:
        self.service = service
        self.metrics = Metrics()
        self.watch = Watch(service, read_figures)
        self.rate_limit = RateLimit(service.settings.requests_per_s, service.settings.request_burst)
        self.reception = Reception(service)


def context_of(request: Request) -> Context:
    context: Context = request.app.state.context
    return context


async def admit(request: Request, caller: Caller | None) -> None:
    """Note who calls, count the request against its rate, and wait for its turn."""
    request.state.caller = caller
    key = _rate_limit_key(request)
    context_of(request).rate_limit.admit(key)
    visit: Visit = request.state.visit
    if visit.is_write and caller is None:
        return  # Only signing in needs no token. Any other is refused without its body.
    await visit.arrive(key)
    if not (caller and caller.is_operator):
        await visit.take_turn(key)


def charge_for_body(request: Request, size_bytes: int) -> None:
    requests = size_bytes // _BYTES_THAT_COUNT_AS_A_REQUEST
    context_of(request).rate_limit.charge(_rate_limit_key(request), requests)


def charge_for_rows(request: Request, row_count: int) -> None:
    """For a long reply that needs no token."""
    requests = row_count // _ROWS_THAT_COUNT_AS_A_REQUEST
    context_of(request).rate_limit.charge(_rate_limit_key(request), requests)


def _rate_limit_key(request: Request) -> Hashable:
    return getattr(request.state, "caller", None) or (request.client and request.client.host)
