"""Tasks for the executor, where a spawned worker can import them."""

import os
import signal
import time
from importlib import import_module
from pathlib import Path

from heatmarket.base.errors import Fault, InputError


def scaled(factor, number):
    return factor * number


def same(value):
    return value


def process_of(folder, number):
    """Meets the other worker, so that neither can do all the runs."""
    Path(folder, str(os.getpid())).touch()
    wait_until(lambda: len(list(Path(folder).iterdir())) >= 2)
    return os.getpid()


def refuse_in_reverse(folder, number):
    """Run 1 fails at once, and run 0 only after it."""
    if number == 0:
        wait_until(Path(folder, "1").exists)
        time.sleep(0.2)
    Path(folder, str(number)).touch()
    raise InputError([Fault(f"run {number}", "is refused", "mend it")])


def die(number):
    os.kill(os.getpid(), signal.SIGKILL)


def hang_from(first, folder, number):
    if number >= first:
        Path(folder, str(os.getpid())).touch()
        time.sleep(600)
    return number


def wait_until(is_so, seconds=120):
    deadline = time.monotonic() + seconds
    while not is_so():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)


def load_pyomo(number):
    import_module("pyomo.environ")
    return number
