"""Stored sentences and figures, put into a page's words."""

import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import date

from heatmarket.base.errors import quote
from heatmarket_api.market.clock_words import long_day
from heatmarket_api.pages.faults import in_words
from heatmarket_api.pages.form_numbers import trimmed_number

_PLAIN = {
    "out of the money: ": "",
    "paradoxically rejected: ": "",
    "min_total_mwh": "least total",
    "max_total_mwh": "greatest total",
    "final_min_mwh": "least final level",
    "min_mwh": "least level",
    "min_mw": "minimum load",
    "initial_mwh": "opening level",
    "initial_mw": "opening output",
    "min_flow_mw": "least flow",
    "standing_loss_mw": "standing loss",
    "inflow_mw": "inflow",
    "outflow_mw": "outflow",
    "ramp_up_mw_per_h": "limit on rising",
    "ramp_down_mw_per_h": "limit on falling",
    "min_up_hours": "shortest run",
    "min_down_hours": "shortest rest",
    "Call clear-again for": "Clear the days again, from",
}
# A user's own text stands in quotes, and is matched to be named or passed over.
_QUOTED = r"""(?<!\w)(?:order )?(?P<quoted>'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")"""
_DAY = r"\b(?P<day>\d{4}-\d\d-\d\d)\b"
_PERIOD = r"\bperiod \d+ \((?P<time>[^()]*\d:\d\d[^()]*)\)"
_TO_REWORD = re.compile(rf"{_QUOTED}|{_DAY}|{_PERIOD}|\b(?:{'|'.join(_PLAIN)})\b")


def plain(text: str, names: Mapping[str, str]) -> str:
    """In a page's words, and with the name in `names` for each id that it quotes."""
    by_quote = {form(key): name for key, name in names.items() for form in (quote, repr)}

    def words(found: re.Match[str]) -> str:
        if found["quoted"] in by_quote:
            return quote(by_quote[found["quoted"]])
        if found["day"]:
            with suppress(ValueError):  # A reason that someone typed may hold 2030-02-31.
                return long_day(date.fromisoformat(found["day"]))
        return plain(found["time"], {}) if found["time"] else _PLAIN.get(found[0], found[0])

    return in_words(_TO_REWORD.sub(words, text), {})


def distinct_figures(*values: float) -> list[str]:
    """With few decimals, but enough that unequal values do not read alike."""
    texts = [trimmed_number(value, 3) for value in values]
    return (
        texts if len(set(texts)) == len(texts) else [trimmed_number(value, 6) for value in values]
    )
