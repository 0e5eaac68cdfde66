"""`clear` inside other people's programs: forks, threads, Ctrl-C and solvers that fail."""

import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pyomo.environ as pyo
import pytest

from benchmarks.books import make_book
from heatmarket import ClearingError, clear, read_book
from tests.support.sample_books import ROOT
from tests.support.tiny_books import book_of, buy, sell

FORKING = """
import multiprocessing
import highspy
from benchmarks.books import make_book
from heatmarket import clear, read_book
from heatmarket.lp.solvers import highs

# HiGHS starts threads of its own only on larger machines, unless it is told to.
plain = highs.new_highs
highs.new_highs = lambda **options: plain(threads=4, **options)

def welfare(seed):
    return clear(read_book(make_book("blocks-40", seed) | {"pricing": "welfare"})).welfare

def milp(seed):
    from heatmarket.lp.deadline import NEVER
    from heatmarket.clearing.formulation import formulate
    program = formulate(read_book(make_book("blocks-40", seed))).program
    return round(highs.solve_integer(program, NEVER).bound), welfare(seed)

own = milp(1)
with multiprocessing.get_context("fork").Pool(2) as pool:
    assert pool.map_async(milp, [1, 1]).get(timeout=60) == [own, own]
"""

INTERRUPTED = """
import signal, threading
import highspy
from heatmarket import clear
from tests.support.tiny_books import short_ring

signal.signal(signal.SIGINT, signal.default_int_handler)
run, solvers = highspy.Highs.run, []

def interrupted(solver):
    solvers.append(solver)
    threading.Timer(0.3, signal.raise_signal, [signal.SIGINT]).start()
    return run(solver)

# Left alone, its first LP takes many seconds.
book = short_ring(26, 600)
highspy.Highs.run = interrupted
try:
    clear(book)
except KeyboardInterrupt:
    print(solvers[0].getModelStatus().name)
"""


def run_python(script):
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True, timeout=120
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this system does not fork")
def test_a_forked_child_clears_after_its_parent_has_solved_a_milp():
    run_python(FORKING)


def test_ctrl_c_stops_a_long_lp_before_its_optimum():
    assert run_python(INTERRUPTED) == "kTimeLimit"


@pytest.mark.skipif(not shutil.which("cbc"), reason="cbc is not installed")
def test_threads_share_another_solver():
    books = [book_of(sell("chp", k, 8, kind="block"), buy("town", 90, 8)) for k in range(12)]
    with ThreadPoolExecutor(6) as pool:
        results = list(pool.map(lambda book: clear(book, solver="cbc"), books))
    assert [result.welfare for result in results] == [8 * (90 - k) for k in range(12)]


@pytest.mark.parametrize("failing", ["available", "solve"])
def test_a_solvers_own_error_is_a_message(failing):
    class VendorError(Exception):
        pass

    class Unlicensed:
        def __init__(self, **options):
            pass

        def available(self, exception_flag):
            return True

    def refuse(*arguments, **options):
        raise VendorError("Model too large for size-limited license;\n visit us")

    setattr(Unlicensed, failing, refuse)
    pyo.SolverFactory.register("unlicensed")(Unlicensed)
    try:
        with pytest.raises(ClearingError, match=r"limited license; visit us\); check its licence"):
            clear(read_book(make_book("blocks-40", 1)), solver="unlicensed")
    finally:
        pyo.SolverFactory.unregister("unlicensed")
