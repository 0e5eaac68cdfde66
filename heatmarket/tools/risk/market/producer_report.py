"""A producer's feasibility report, with a section on how sure its verdict is."""

from typing import NamedTuple

from heatmarket.economics.feasibility import Feasibility
from heatmarket.reports.feasibility import Bar, feasibility_context, on_one_scale
from heatmarket.reports.page import render
from heatmarket.tools.risk.market import words
from heatmarket.tools.risk.market.run import ProducerRisk

_MOST_LEVELS_SHOWN = 11


class RiskView(NamedTuple):
    """How sure the verdict is."""

    risk: ProducerRisk
    kind: str
    words: str
    chance: str
    margins: list[Bar]
    levels: list[Bar]


def producer_page(report: Feasibility, risk: ProducerRisk) -> str:
    return render(
        "producer_risk.html",
        package="heatmarket.tools.risk",
        risk_view=risk_view_of(risk),
        **feasibility_context(report),
    )


def risk_view_of(risk: ProducerRisk) -> RiskView:
    return RiskView(
        risk=risk,
        kind=words.chance_kind(risk),
        words=words.chance_words(risk),
        chance=words.percent(risk.probability_feasible),
        margins=_margin_bars(risk),
        levels=_level_bars(risk),
    )


def _margin_bars(risk: ProducerRisk) -> list[Bar]:
    eur, per_mwh = risk.margin_per_year, risk.margin
    names = {n: f"{n}\xa0%" for n in (5, 25, 50, 75, 95)}
    rows = [("Tail", eur.tail, per_mwh.tail if per_mwh else None)] + [
        (name, eur.percentiles[n], per_mwh.percentiles[n] if per_mwh else None)
        for n, name in names.items()
    ]
    return on_one_scale([(name, (each, price), 0, each, _gain(each)) for name, each, price in rows])


def _level_bars(risk: ProducerRisk) -> list[Bar]:
    last = len(risk.levels) - 1
    places = {round(n * last / (_MOST_LEVELS_SHOWN - 1)) for n in range(_MOST_LEVELS_SHOWN)}
    return on_one_scale(
        [
            (
                f"{100 * level.level:.0f} %",
                (100 * level.probability_feasible, level.margin_per_year),
                0,
                level.margin_per_year,
                _gain(level.margin_per_year),
            )
            for level in (risk.levels[place] for place in sorted(places))
        ]
    )


def _gain(margin_eur: float) -> str:
    return "credit" if margin_eur >= 0 else "cost"
