"""The works and their targets. Each function measures, checks welfare, and judges."""

import sys
import sysconfig
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Literal

from benchmarks.bench import OURS, Bench, Measurement
from benchmarks.books import make_book
from benchmarks.measure import ROOT, Job
from benchmarks.risk import many_mixes, many_years
from benchmarks.sisak import cleared_books, daily_study, whole_book
from heatmarket.book import Book, parse_book

BARE = "bare HiGHS"
IMPORTS = "import numpy, highspy, pydantic"
YEAR_DAYS = 365
SEARCH_SHARE = 0.9
"""Of a target's seconds, the time limit. The rest is for pricing and audit."""

BEST_KNOWN_WELFARE = {
    ("blocks-40", 1): 405_503.25,
    ("blocks-40", 2): 340_508.88,
    ("blocks-40", 3): 358_024.57,
    ("blocks-200", 1): 444_101.31,
    ("blocks-200", 2): 383_943.57,
    ("blocks-200", 3): 410_309.39,
}


def sisak_year(bench: Bench) -> None:
    work, study = "Sisak year", daily_study(YEAR_DAYS)
    books = cleared_books(study)
    jobs = {OURS: Job("ours.simulation", (study,)), BARE: Job("bare.warm", (books,))}
    found = bench.measure(work, jobs)
    count = min(bench.sample_size, len(books))
    sample = [(2 * k + 1) * len(books) // (2 * count) for k in range(count)]
    sampled = ([books[index] for index in sample],)
    jobs = {
        "oemof.solph": Job("with_oemof.auctions", sampled),
        "PyPSA": Job("with_pypsa.auctions", sampled),
    }
    found |= bench.measure(work, jobs, auctions=sample, scale=len(books) / count)
    bench.check(*found.values(), same=True)
    _at_most(bench, 3, found[OURS], found[BARE], "bare warm HiGHS's time")
    _faster(bench, 50, found, "oemof.solph")


def networks(bench: Bench) -> None:
    for seed in bench.seeds or [1]:
        city, metro = (_network(bench, name, seed) for name in ("city", "metro"))
        _at_most(bench, 12, metro, city, "city's time")


def _network(bench: Bench, name: str, seed: int) -> Measurement:
    work, book = f"{name}, seed {seed}", _book(name, seed)
    jobs = {
        OURS: Job("ours.auction", (book,)),
        BARE: Job("bare.cold", (book,)),
        "PyPSA": Job("with_pypsa.auctions", ([book],)),
    }
    found = bench.measure(work, jobs)
    bench.check(*found.values(), same=True)
    _at_most(bench, 1, found[OURS], found[BARE], "bare HiGHS's time")
    _faster(bench, 3, found, "PyPSA")
    if reason := bench.absence("PyPSA"):
        bench.pass_over(work, "at most half of PyPSA's memory", reason)
    else:
        _at_most(bench, 0.5, found[OURS], found["PyPSA"], "PyPSA's memory", "peak_mb")
    return found[OURS]


def blocks(bench: Bench) -> None:
    for name, seconds in (("blocks-40", 3), ("blocks-200", 10)):
        for seed in bench.seeds or [1, 2, 3]:
            work, book = f"{name}, seed {seed}, in {seconds} s", _book(name, seed)
            jobs = {
                OURS: _within(seconds, book),
                BARE: Job("bare.relaxed", (book,)),
                "ASSUME": Job("with_assume.auction", (book,)),
            }
            found, known = bench.measure(work, jobs), BEST_KNOWN_WELFARE.get((name, seed))
            bench.check(*found.values(), same=False, known=known)
            _best_welfare(bench, found, known, seconds)


def _best_welfare(
    bench: Bench, found: Mapping[str, Measurement], known: float | None, seconds: float
) -> None:
    ours, aim = found[OURS], "at least the best valid welfare known"
    rivals = [known, found["ASSUME"].answer.welfare if "ASSUME" in found else None]
    best = max((eur for eur in rivals if eur is not None), default=None)
    if best is None:
        bench.pass_over(ours.work, aim, f"none is known, and {bench.absence('ASSUME')}")
    elif (welfare := ours.answer.welfare) is None:
        bench.judge(ours.work, aim, "no result", False)
    else:
        lead = round(welfare - round(best, 2), 2) + 0.0
        measured = f"{lead:+,.2f} EUR on {best:,.2f}, in {ours.wall_s:.2f} s"
        bench.judge(ours.work, aim, measured, lead >= 0 and ours.wall_s <= seconds)


def proof(bench: Bench) -> None:
    for seed in bench.seeds or [1, 2, 3]:
        book = _book("blocks-40", seed)
        jobs = {OURS: _within(60, book), BARE: Job("bare.relaxed", (book,))}
        found = bench.measure(f"blocks-40, seed {seed}, in 60 s", jobs)
        bench.check(*found.values(), same=False, known=BEST_KNOWN_WELFARE.get(("blocks-40", seed)))
        _proven(bench, found[OURS], 60)


def national(bench: Bench) -> None:
    for seed in bench.seeds or [1]:
        work, book = f"national, seed {seed}", _book("national", seed)
        quick, patient = (
            bench.measure(f"{work}, in {seconds} s", {OURS: _within(seconds, book)})[OURS]
            for seconds in (10, 30)
        )
        bench.check(quick, patient, same=False)
        is_met = quick.answer.welfare is not None and quick.wall_s <= 10
        bench.judge(quick.work, "a valid result", _standing(quick), is_met)
        _proven(bench, patient, 30)


def whole_year(bench: Bench) -> None:
    book = whole_book(YEAR_DAYS)
    jobs = {OURS: Job("ours.auction", (book,)), BARE: Job("bare.cold", (book,))}
    usual = bench.measure("year as one book", jobs)
    bench.check(*usual.values(), same=True)
    _at_most(bench, 1 / 3, usual[OURS], usual[BARE], "bare HiGHS's time")

    work, book = "year as one book, CHP at -10", whole_book(YEAR_DAYS, chp_bid=-10)
    # Pricing and auditing a year take much of the usual time, so one such time is left for them.
    jobs = {
        OURS: Job("ours.auction", (book, 4 * usual[OURS].wall_s)),
        BARE: Job("bare.relaxed", (book,)),
    }
    found = bench.measure(work, jobs)
    bench.check(*found.values(), same=False)
    answer, aim = found[OURS].answer, "valid, within 0.1 % of the bound"
    if answer.welfare is None or answer.bound is None:
        bench.judge(work, aim, "no result", False)
    else:
        shortfall = (answer.bound - answer.welfare) / abs(answer.bound)
        bench.judge(work, aim, f"{100 * shortfall:.4f} %", shortfall <= 0.001)
    _at_most(bench, 5, found[OURS], usual[OURS], "the usual time")


def ten_years(bench: Bench) -> None:
    one, ten = (
        bench.measure(work, {OURS: Job("ours.simulation", (daily_study(years * YEAR_DAYS),))})[OURS]
        for work, years in (("Sisak, one year", 1), ("Sisak, ten years", 10))
    )
    bench.check(ten, one, same=True)
    _at_most(bench, 11, ten, one, "one year's time")


def start_up(bench: Bench) -> None:
    script = Path(sysconfig.get_path("scripts"), "heatmarket")
    clear = [str(script), "clear", str(ROOT / "orders" / "town" / "book.json")]
    imports = [sys.executable, "-c", IMPORTS]
    for work, arguments in (("clear", clear), ("clear --json", [*clear, "--json"])):
        jobs = {OURS: Job("command.run", (arguments,)), IMPORTS: Job("command.run", (imports,))}
        found = bench.measure(f"`heatmarket {work}`", jobs, least_repeats=5)
        _at_most(bench, 2, found[OURS], found[IMPORTS], "the three imports' time")


def assessments(bench: Bench) -> None:
    script = str(Path(sysconfig.get_path("scripts"), "heatmarket"))
    for name, seconds in (
        ("supermarket/source", 3),
        ("supermarket/in-market", 60),
        ("ozalj/source", 60),
    ):
        arguments = [script, "assess", str(ROOT / "orders" / f"{name}.toml"), "--no-keep"]
        work = f"`heatmarket assess` of {name}"
        wall_s = bench.measure(work, {OURS: Job("command.run", (arguments,))})[OURS].wall_s
        bench.judge(work, f"under {seconds} s", f"{wall_s:.2f} s", wall_s < seconds)


WORKS: dict[str, Callable[[Bench], None]] = {
    "sisak-year": sisak_year,
    "networks": networks,
    "blocks": blocks,
    "proof": proof,
    "national": national,
    "whole-year": whole_year,
    "ten-years": ten_years,
    "many-years": many_years,
    "mixes": many_mixes,
    "start-up": start_up,
    "assess": assessments,
}


def _book(name: str, seed: int) -> Book:
    return parse_book(make_book(name, seed), name)


def _within(seconds: float, book: Book) -> Job:
    return Job("ours.auction", (book, SEARCH_SHARE * seconds))


def _at_most(
    bench: Bench,
    times: float,
    ours: Measurement,
    other: Measurement,
    what: str,
    figure: Literal["wall_s", "peak_mb"] = "wall_s",
) -> None:
    ratio = getattr(ours, figure) / getattr(other, figure)
    share = {1: "", 1 / 2: "half of ", 1 / 3: "a third of "}.get(times, f"{times:g} times ")
    _judge_ratio(bench, ours, f"at most {share}{what}", ratio, ratio <= times)


def _faster(bench: Bench, times: float, found: Mapping[str, Measurement], peer: str) -> None:
    ours, aim = found[OURS], f"at least {times:g} times faster than {peer}"
    if reason := bench.absence(peer):
        bench.pass_over(ours.work, aim, reason)
    else:
        ratio = found[peer].wall_s / ours.wall_s
        _judge_ratio(bench, ours, aim, ratio, ratio >= times)


def _judge_ratio(bench: Bench, ours: Measurement, aim: str, ratio: float, is_met: bool) -> None:
    if any(answer.welfare is None for reading in ours.readings for answer in reading.answers):
        bench.judge(ours.work, aim, "no result", False)
    else:
        bench.judge(ours.work, aim, f"{ratio:.2f} times", is_met)


def _proven(bench: Bench, ours: Measurement, seconds: float) -> None:
    is_met = _gap_eur(ours) == 0 and ours.wall_s <= seconds
    bench.judge(ours.work, "proven optimal", _standing(ours), is_met)


def _gap_eur(ours: Measurement) -> float | None:
    answer = ours.answer
    if answer.welfare is None or answer.bound is None:
        return None
    return round(answer.bound - answer.welfare, 2)


def _standing(ours: Measurement) -> str:
    gap_eur = _gap_eur(ours)
    standing = "no result" if gap_eur is None else f"gap {gap_eur:,.2f} EUR"
    return f"{standing}, in {ours.wall_s:.2f} s"
