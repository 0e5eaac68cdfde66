"""Stopping HiGHS at Ctrl-C. While it runs, Python's own handler does not."""

import os
import signal
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from threading import Thread, current_thread, main_thread

import highspy

_FEWEST_ENTRIES_TO_WATCH = 20_000
"""A smaller LP ends within a moment anyway, and a year solves thousands of them."""


@contextmanager
def lp_heeding_ctrl_c(highs: highspy.Highs) -> Iterator[None]:
    """At Ctrl-C, a second thread cuts a large LP's time limit to 0. Python then raises as usual.

    A callback could stop it too, but would be called in each iteration of the simplex method.
    """
    if (
        highs.getNumNz() < _FEWEST_ENTRIES_TO_WATCH
        or current_thread() is not main_thread()
        or signal.getsignal(signal.SIGINT) is not signal.default_int_handler
    ):
        yield
        return
    listening, signalled = socket.socketpair()
    signalled.setblocking(False)
    earlier_listener = signal.set_wakeup_fd(signalled.fileno())

    def watch() -> None:
        with listening:
            while numbers := listening.recv(64):
                if signal.SIGINT in numbers:
                    highs.setOptionValue("time_limit", 0.0)
                # An event loop may be waiting for these signals too.
                with suppress(OSError):
                    os.write(earlier_listener, numbers)

    watcher = Thread(target=watch, daemon=True)
    try:
        watcher.start()
        yield
    finally:
        signal.set_wakeup_fd(earlier_listener)
        # A forked child may hold the socket too, so closing it would not end the watch.
        signalled.shutdown(socket.SHUT_WR)
        signalled.close()
    watcher.join()


@contextmanager
def milp_heeding_ctrl_c(highs: highspy.Highs) -> Iterator[None]:
    """Stop a MILP at Ctrl-C. The interrupt is held back meanwhile, or HiGHS would swallow it."""
    if current_thread() is not main_thread() or not callable(signal.getsignal(signal.SIGINT)):
        yield
        return
    pressed: list[int] = []
    handler = signal.signal(signal.SIGINT, lambda number, frame: pressed.append(number))
    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(bool(pressed)))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        if pressed:
            signal.raise_signal(signal.SIGINT)
