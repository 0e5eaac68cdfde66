"""Looking at the database for `/readyz` and `/metrics`, which must answer even if it does not.

A look has a connection and a thread of its own, so it never waits behind requests. Those who ask
while it is under way share it, so no number of them can load the database.
"""

import asyncio
import logging
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass, field, replace
from typing import Literal

from sqlalchemy.exc import SQLAlchemyError

from heatmarket_api.logs import log, trace_of
from heatmarket_api.service import Service
from heatmarket_api.store.condition import means_full_disk, try_reading, try_writing

Condition = Literal["ready", "unreachable", "frozen", "full", "unwritable"]
Figures = dict[str, dict[str, float]]
"""By market and name."""

ANSWER_WITHIN_S = 3.0
TRUST_A_WRITE_FOR_S = 3.0


@dataclass
class Look:
    """What a look has found so far. Until it ends, the database counts as frozen."""

    condition: Condition = "frozen"
    figures: Figures = field(default_factory=dict)


class Watch:
    """The looks of one server. Only its event loop calls `look`."""

    def __init__(self, service: Service, read_figures: Callable[[Service], Figures]) -> None:
        database = service.database.reserved_for("watching", timeout_s=ANSWER_WITHIN_S)
        self._service = replace(service, database=database)
        self._read_figures = read_figures
        self._looks: dict[bool, tuple[Look, Future[None]]] = {}
        self._next_write = 0.0

    async def look(self, *, with_figures: bool = False) -> Look:
        if with_figures not in self._looks or self._looks[with_figures][1].done():
            self._looks[with_figures] = (Look(), Future())
            arguments = (*self._looks[with_figures], with_figures)
            threading.Thread(target=self._run, args=arguments, name="watch", daemon=True).start()
        look, ending = self._looks[with_figures]
        done, _ = await asyncio.wait([asyncio.wrap_future(ending)], timeout=ANSWER_WITHIN_S)
        for ended in done:
            ended.result()
        return look

    def _run(self, look: Look, ending: Future[None], with_figures: bool) -> None:
        try:
            self._examine(look, with_figures)
        except Exception as error:
            ending.set_exception(error)
        else:
            ending.set_result(None)

    def _examine(self, look: Look, with_figures: bool) -> None:
        if_it_fails: Condition = "unreachable"
        try:
            try_reading(self._service.database)
            if with_figures:
                look.figures = self._read_figures(self._service)
            if_it_fails = "unwritable"
            if time.monotonic() >= self._next_write:
                try_writing(self._service.database)
                self._next_write = time.monotonic() + TRUST_A_WRITE_FOR_S
        except (SQLAlchemyError, OSError) as error:
            look.condition = "full" if means_full_disk(error) else if_it_fails
            log("database_not_ready", logging.ERROR, condition=look.condition, **trace_of(error))
        else:
            look.condition = "ready"
