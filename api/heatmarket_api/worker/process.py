"""A spawned process that does heavy work, so that a solver can hang or crash on its own."""

import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from pkgutil import resolve_name
from typing import Any

_POLL_S = 0.1
# Requests come first on a shared core.
_NICENESS = 10


class ProcessLostError(Exception):
    """The process died, or was ended because its work is no longer wanted."""


class SolvingProcess:
    """Started at the first call, and kept for the next until `close`. It dies with its parent."""

    def __init__(self) -> None:
        self._running: tuple[BaseProcess, Connection] | None = None

    def call(
        self, function: str, argument: Any, limit_s: float, is_wanted: Callable[[], bool]
    ) -> Any:
        """Run `function` ("module:name"). Raises `TimeoutError` or `ProcessLostError`."""
        deadline = time.monotonic() + limit_s
        try:
            pipe = self._pipe()
            pipe.send((function, argument))
            while not pipe.poll(_POLL_S):
                if not is_wanted():
                    raise ProcessLostError
                if time.monotonic() > deadline:
                    raise TimeoutError
            return pipe.recv()
        except BaseException as error:
            self.close()
            if isinstance(error, EOFError | ConnectionError):
                raise ProcessLostError from error
            raise

    def close(self) -> None:
        if self._running:
            process, pipe = self._running
            self._running = None
            process.kill()
            process.join()
            process.close()
            pipe.close()

    def _pipe(self) -> Connection:
        if self._running is None:
            context = multiprocessing.get_context("spawn")
            ours, theirs = context.Pipe()
            process = context.Process(target=_serve, args=(theirs,), daemon=True)
            process.start()
            theirs.close()
            self._running = process, ours
        return self._running[1]


def _serve(pipe: Connection) -> None:
    # A terminal's Ctrl-C reaches the whole group; the parent decides what becomes of the work.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    if hasattr(os, "nice"):
        os.nice(_NICENESS)
    try:
        while True:
            function, argument = pipe.recv()
            pipe.send(resolve_name(function)(argument))
    except (EOFError, ConnectionError):
        return


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
