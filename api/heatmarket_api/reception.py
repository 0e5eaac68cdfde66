"""How a request comes in: a write is dated by its last byte, and each caller waits its own turn.

Nothing here waits in a thread or on the database, so neither can make a write late. A caller's
flood stands in that caller's own queue, and a slow sender is in no queue until its body is whole.
"""

import asyncio
from bisect import insort
from collections import Counter, defaultdict, deque
from collections.abc import Hashable
from datetime import datetime
from operator import attrgetter

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from heatmarket_api.arrivals import ARRIVED_AT
from heatmarket_api.problems import ProblemError
from heatmarket_api.service import Service

_READS = ("GET", "HEAD", "OPTIONS")
_READS_AT_ONCE = 2
_WRITES_AT_ONCE = 1
# One caller's unanswered bodies may take as much memory as this many of the largest.
_BODIES_HELD = 8


class Reception:
    """What the requests of one process share."""

    def __init__(self, service: Service) -> None:
        self.service = service
        self.held_bytes: Counter[Hashable] = Counter()
        """By caller; under None for the requests whose caller is not known yet."""
        self.queues: defaultdict[Hashable, list[Visit]] = defaultdict(list)


class Visit:
    """One request. A write's body is read from the start, even while its token is looked up."""

    def __init__(self, reception: Reception, scope: Scope, receive: Receive) -> None:
        self.number = 0
        """A write's place in the sequence of arrival, once it is whole."""
        self._arrived_at: datetime | None = None
        self._reception = reception
        self._receive = receive
        self._address = (scope.get("client") or ("",))[0]
        self._messages: deque[Message] = deque()
        self._size_bytes = 0
        self._holder: Hashable = None
        self._is_known = asyncio.Event()
        self._queue_key: Hashable = None
        self._has_turn = asyncio.Event()
        self._reading: asyncio.Task[bool] | None = None
        if scope["method"] not in _READS:
            stated_bytes = int(Headers(scope=scope).get("content-length", 0))
            self._reading = asyncio.create_task(self._read_body(stated_bytes))

    @property
    def is_write(self) -> bool:
        return self._reading is not None

    async def receive(self) -> Message:
        await self._whole_body(self._address)
        if len(self._messages) > 1:
            await asyncio.sleep(0)  # A form is parsed in the event loop, which must go on dating.
        return self._messages.popleft() if self._messages else await self._receive()

    async def arrive(self, caller: Hashable) -> None:
        """Wait for the whole of a write. From then on, it is judged as of that instant."""
        await self._whole_body(caller)
        ARRIVED_AT.set(self._arrived_at)

    async def take_turn(self, caller: Hashable) -> None:
        """A write waits only for those that arrived before it, for which a gate may be waiting."""
        if self._queue_key is None:
            self._queue_key = (caller, self.is_write)
            insort(self._reception.queues[self._queue_key], self, key=attrgetter("number"))
            self._call_next()
            await self._has_turn.wait()

    def end(self) -> None:
        """Give up all that it holds. It may be called again."""
        if self._reading:
            self._reading.cancel()
        self._reception.service.arrivals.remove(self.number)
        self._hold(-self._size_bytes)
        if self._queue_key is not None:
            self._reception.queues[self._queue_key].remove(self)
            self._call_next()
            self._queue_key = None

    async def _whole_body(self, caller: Hashable) -> None:
        if self._reading is None or self._is_known.is_set():
            return
        size_bytes = self._size_bytes
        self._hold(-size_bytes)
        self._holder = caller
        self._hold(size_bytes)
        self._is_known.set()
        if self._holds_too_much() or not await self._reading:
            detail = "your earlier requests are still being handled; wait for their replies"
            raise ProblemError("rate_limited", detail, headers={"Retry-After": "1"})

    async def _read_body(self, stated_bytes: int) -> bool:
        """False if its caller has too much under way. The middleware refuses a body too large."""
        service = self._reception.service
        while max(stated_bytes, self._size_bytes) <= service.settings.max_body_bytes:
            message = await self._receive()
            self._messages.append(message)
            self._hold(len(message.get("body", b"")))
            if not message.get("more_body"):
                self.number, self._arrived_at = service.arrivals.add(service.clock)
                break
            if self._holds_too_much():
                await self._is_known.wait()
                if self._holds_too_much():
                    return False
        return True

    def _holds_too_much(self) -> bool:
        most_bytes = _BODIES_HELD * self._reception.service.settings.max_body_bytes
        return self._reception.held_bytes[self._holder] > most_bytes

    def _hold(self, size_bytes: int) -> None:
        self._size_bytes += size_bytes
        held_bytes = self._reception.held_bytes
        held_bytes[self._holder] += size_bytes
        if not held_bytes[self._holder]:
            del held_bytes[self._holder]

    def _call_next(self) -> None:
        queue = self._reception.queues[self._queue_key]
        for visit in queue[: _WRITES_AT_ONCE if self.is_write else _READS_AT_ONCE]:
            visit._has_turn.set()
        if not queue:
            del self._reception.queues[self._queue_key]


class ReceptionMiddleware:
    """Gives each request its `Visit`, which ends as the reply begins, however slow its reader."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        visit = Visit(scope["app"].state.context.reception, scope, receive)
        scope["state"] = {**scope.get("state", {}), "visit": visit}
        outer = ARRIVED_AT.set(None)

        async def end_and_send(message: Message) -> None:
            visit.end()
            await send(message)

        try:
            return await self._app(scope, visit.receive, end_and_send)
        finally:
            visit.end()
            ARRIVED_AT.reset(outer)
