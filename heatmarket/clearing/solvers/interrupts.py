"""Stopping HiGHS at Ctrl-C. While it runs, Python's own handler does not."""

import signal
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from threading import current_thread, main_thread

import highspy

_FEWEST_ENTRIES_TO_WATCH = 20_000
"""A smaller LP ends within a moment anyway, and a year solves thousands of them."""
_LOOK_UP_SECONDS = 0.1


def run_interruptibly(highs: highspy.Highs) -> None:
    """Run a large problem in a thread, and at Ctrl-C cut its time limit to 0.

    A callback could stop it too, but would be called in each iteration of the simplex method.
    """
    if current_thread() is not main_thread() or highs.getNumNz() < _FEWEST_ENTRIES_TO_WATCH:
        highs.run()
        return
    with ThreadPoolExecutor(1) as pool:
        try:
            running = pool.submit(_run_and_end_its_threads, highs)
            # Windows lets no Ctrl-C into a wait without end.
            while not wait([running], _LOOK_UP_SECONDS).done:
                pass
        except BaseException:
            highs.setOptionValue("time_limit", 0.0)
            raise
    running.result()


def _run_and_end_its_threads(highs: highspy.Highs) -> None:
    highs.run()
    # Each thread that runs HiGHS has a pool of its own, which on Windows must end before it does.
    highspy.Highs.resetGlobalScheduler(True)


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
