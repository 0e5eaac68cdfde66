"""Stamps in a format that the user states, as DD.MM.YYYY hh:mm or as %d.%m.%Y %H:%M."""

import re
from dataclasses import dataclass
from datetime import datetime
from typing import Self

_LETTERS = re.compile(r"y+|m+|d+|h+|s+|am/pm", re.IGNORECASE)
_CODES = {"yyyy": "%Y", "yy": "%y", "mmmm": "%B", "mmm": "%b", "mm": "%m", "m": "%m"}
_CODES |= {"dddd": "%A", "ddd": "%a", "dd": "%d", "d": "%d", "hh": "%H", "h": "%H"}
_CODES |= {"ss": "%S", "s": "%S", "am/pm": "%p"}


@dataclass(frozen=True)
class TimeFormat:
    """`codes` are those of `datetime.strptime`."""

    codes: str

    @classmethod
    def of(cls, text: str) -> Self | None:
        """None unless it is well formed, and gives at least a year or a day."""
        codes = text if "%" in text else _in_codes(text)
        used = re.findall("%(.?)", codes)
        is_sound = len(set(used)) == len(used) and set(used) <= set("YymbBdjaAHIMSfpz")
        return cls(codes) if is_sound and set(used) & set("Yydj") else None

    @property
    def has_year(self) -> bool:
        return "%y" in self.codes.lower()

    def as_iso(self, text: str, stand_in_year: int) -> str | None:
        """The stamp as ISO 8601, or None if it is not in this format."""
        codes = self.codes
        if not self.has_year:
            text, codes = f"{stand_in_year} {text}", f"%Y {codes}"
        # strptime knows no hour 24.
        for attempt, hour in ((codes.replace("%H", "24"), "24"), (codes, "%H")):
            try:
                stamp = datetime.strptime(text[:200], attempt)
            except ValueError:
                continue
            return f"{stamp:%Y-%m-%dT{hour if '%H' in codes else '%H'}:%M:%S%z}"
        return None


def _in_codes(text: str) -> str:
    """As in a spreadsheet, mm is the minute if it follows the hour."""
    previous = ""

    def code(found: re.Match[str]) -> str:
        nonlocal previous
        letters = found[0].lower()
        is_minute = letters in ("m", "mm") and previous == "h"
        previous = letters[0]
        return "%M" if is_minute else _CODES.get(letters, "%?")

    codes = _LETTERS.sub(code, text)
    return codes.replace("%H", "%I") if "%p" in codes else codes
