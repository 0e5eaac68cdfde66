"""Telling the operator of the alarms that a new plan raises."""

import json
from datetime import date
from statistics import median

from heatmarket.base.errors import listed, quote
from heatmarket.clearing.results.notes import energy_words
from heatmarket_api.market.alarms import ALARMS, AlarmKind, alarms_of
from heatmarket_api.market.events import OPERATOR, MarketEventKind, record_event
from heatmarket_api.market.results import operator_days
from heatmarket_api.market.transaction import MarketTransaction
from heatmarket_api.market.watching.usual import LITTLE_DEMAND, USUAL_DAYS, earlier_dates
from heatmarket_api.worker.job import News

# A shortage in periods that have passed was told when it could still be mended.
_REMEDIES: dict[AlarmKind, tuple[MarketEventKind, str]] = {
    "unserved_heat": ("unserved_heat", "Find more heat, and open a re-plan."),
    "no_trade": ("no_trade", "If someone forgot to bid, open a re-plan."),
    "fallback": ("fallback", "Read the result's notes, and check that the plan can be run."),
    "large_gap": ("large_gap", "The plan is valid; a longer time limit may find a better one."),
}


def tell_of_alarms(transaction: MarketTransaction, day: date, news: dict[str, News]) -> None:
    """Once the plan is stored. `news` is by participant."""
    short = [f"{quote(name)} lacks {own.shortage}" for name, own in news.items() if own.shortage]
    for alarm in alarms_of(transaction, day):
        if alarm in _REMEDIES:
            kind, remedy = _REMEDIES[alarm]
            who = f" {listed(short)}." if short and alarm == "unserved_heat" else ""
            text = f"The plan for {day} needs attention. {ALARMS[alarm][1]}{who} {remedy}"
            record_event(transaction, OPERATOR, kind, day, text)


def tell_of_few_bids(transaction: MarketTransaction, day: date) -> None:
    """Once the day's result is stored. Homes that nobody has bid for raise no shortage."""
    first = min(earlier_dates(transaction, day, USUAL_DAYS), default=day)
    *earlier, today = (
        json.loads(row.operator_part).get("signs", {}).get("needed_mwh") or {}
        for row in operator_days(transaction, first, day)
    )
    zones = []
    for zone, mwh in today.items():
        needs = [each[zone] for each in earlier if each.get(zone)]
        if needs and 2 * len(needs) >= len(earlier) and mwh < LITTLE_DEMAND * median(needs):
            usual = energy_words(median(needs))
            zones.append(f"{mwh:,.2f} MWh in zone {quote(zone)} (usually {usual})")
    if zones and "no_trade" not in alarms_of(transaction, day):
        text = (
            f"The plan for {day} needs attention. Far less heat than usual was bid for at the "
            f"price cap: {listed(zones)}. If a buyer forgot to bid, open a re-plan."
        )
        record_event(transaction, OPERATOR, "few_bids", day, text)
