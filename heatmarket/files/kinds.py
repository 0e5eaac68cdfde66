"""Telling the kinds of document apart, so that one given to the wrong command is sent on."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from heatmarket.base.errors import Fault, InputError


@dataclass(frozen=True)
class FileKind:
    """A document is of this kind if it has all the top-level fields of one of the `marks`,
    and none of those that are `foreign` to it."""

    noun: str
    usage: str
    marks: tuple[str, ...]
    foreign: tuple[str, ...] = ()

    def fits(self, document: Mapping[str, Any]) -> bool:
        is_marked = any(document.keys() >= set(mark.split()) for mark in self.marks)
        return is_marked and document.keys().isdisjoint(self.foreign)


BOOK = FileKind("an order book", "clear BOOK", ("delivery_day",))
RESULT = FileKind("a result", "verify BOOK RESULT", ("prices accepted_mw",))
STUDY = FileKind(
    "a study",
    "simulate STUDY",
    ("start end orders", "start end producers", "base orders", "base producers"),
)
ASSESSMENT = FileKind("an assessment", "assess FILE", ("source network",))
COMMUNITY = FileKind(
    "a community", "plan community FILE", ("start buildings", "outdoor_c buildings")
)
POWER_SYSTEM = FileKind("a power system", "plan power-to-heat FILE", ("wind", "solar"))
MAP = FileKind("a map", "plan map FILE", ("buildings", "land_use"), ("start", "outdoor_c"))
RISK = FileKind("a risk file", "risk FILE", ("study", "mixes"), ("buildings", "land_use"))

# The first that fits counts.
_KINDS = (BOOK, RESULT, STUDY, ASSESSMENT, COMMUNITY, POWER_SYSTEM, MAP, RISK)


def refuse_other_kinds(document: Any, wanted: FileKind, source: str) -> None:
    """A document of no clear kind passes, so that its reader can say what it lacks."""
    if not isinstance(document, Mapping) or wanted.fits(document):
        return
    if found := next((kind for kind in _KINDS if kind.fits(document)), None):
        problem = f"is {found.noun}, not {wanted.noun}"
        raise InputError([Fault("", problem, f"it goes with `heatmarket {found.usage}`")], source)
