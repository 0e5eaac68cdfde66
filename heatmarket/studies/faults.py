"""Faults that the readers of a study and of the tools all report."""

from collections.abc import Collection, Iterable

from heatmarket.base.errors import Fault, quote, suggestion
from heatmarket.base.validation import within


def placed(place: str, faults: Iterable[Fault]) -> list[Fault]:
    """The faults of a part, with the part's place before their own."""
    return [Fault(within(place, fault.place), fault.problem, fault.remedy) for fault in faults]


def unknown_names(
    place: str, names: Iterable[str], known: Collection[str], kind: str
) -> list[Fault]:
    """A fault for each name that "is not a `kind`", which suggests a known one."""
    return [
        Fault(place, f"{quote(name)} is not a {kind}", suggestion(name, known))
        for name in names
        if name not in known
    ]
