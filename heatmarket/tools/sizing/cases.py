"""A plan and its cases. A case states only what differs, as a study's scenario does."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import PurePath
from typing import Generic, TypeVar

from heatmarket.base.errors import ClearingError, Fault, InfeasibleError, InputError, quote
from heatmarket.base.euro_defaults import CurrencySettings
from heatmarket.base.fields import MAX_NAME_LENGTH
from heatmarket.base.validation import placed, unknown_names, validate, within
from heatmarket.book.calendar import MAX_DAYS
from heatmarket.book.references import place_of
from heatmarket.studies.changes import Document, changed
from heatmarket.studies.parse import parse_settings
from heatmarket.studies.timeline import Timeline
from heatmarket.tools.sizing.hourly import PlanResolver, SeriesReader
from heatmarket.tools.sizing.inputs import PlanSettings, yearly_factor

_CALENDAR = ("start", "end", "timezone")
_SAME_IN_ALL_CASES = (
    *(*_CALENDAR, *CurrencySettings.model_fields),
    *("format_version", "name", "series", "base", "cases"),
)


SettingsT = TypeVar("SettingsT", bound=PlanSettings)
Complete = Callable[[SettingsT, PlanResolver], SettingsT]
"""Works out what follows from the resolved fields, and adds what is wrong among them."""


@dataclass(frozen=True, eq=False)
class SizingPlan(Generic[SettingsT]):
    """Checked settings, whose hourly fields are arrays."""

    base: SettingsT
    cases: Mapping[str, SettingsT]
    timeline: Timeline
    source: str = ""
    notes: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return self.base.name or PurePath(self.source).stem or "plan"

    @property
    def currency(self) -> str:
        return self.base.currency

    def descriptions(self) -> dict[str, str]:
        """Of the cases that have one of their own."""
        own = ((name, case.description) for name, case in self.cases.items())
        return {name: text for name, text in own if text and text != self.base.description}

    def is_as_the_base(self, name: str) -> bool:
        fields = vars(self.base).keys() - {"description"}
        return all(getattr(self.cases[name], f) is getattr(self.base, f) for f in fields)

    def only(self, names: Sequence[str]) -> "SizingPlan[SettingsT]":
        """With just these cases, in the file's order. With no names, all stay."""
        if faults := unknown_names("--case", names, self.cases, "case"):
            raise InputError(faults, self.source)
        return replace(self, cases={n: c for n, c in self.cases.items() if n in names or not names})


def timeline_of(document: Document, source: str = "") -> Timeline:
    """A plan's hours, which have to be known before its series can be read."""
    settings, timeline = parse_settings(
        {n: document[n] for n in _CALENDAR if n in document}, source
    )
    if settings.day_count > MAX_DAYS:
        raise InputError([Fault("end", f"is {settings.end}", "plan for one year at most")], source)
    return timeline


def currency_of(document: Document, source: str = "") -> CurrencySettings:
    """A plan's currency and rate, which its series need too."""
    stated, faults = (
        {n: document[n] for n in CurrencySettings.model_fields if n in document},
        list[Fault](),
    )
    money = validate(CurrencySettings, stated, "", faults)
    if money is None or (faults := list(money.currency_faults())):
        raise InputError(faults, source)
    return money


def parse_plan(
    model: type[SettingsT],
    document: Document,
    read: SeriesReader,
    complete: Complete[SettingsT],
    usual_cases: Document,
    source: str = "",
) -> SizingPlan[SettingsT]:
    """Check a plan and each of its cases, or raise an `InputError` that lists the faults."""
    timeline, money = timeline_of(document, source), currency_of(document, source)
    stated = {name: value for name, value in document.items() if name != "cases"}

    def parse(changes: Document) -> SettingsT:
        resolver, fields = PlanResolver(timeline, read, money.currency), changed(stated, changes)
        settings = validate(model, fields, "", resolver.faults)
        settings = settings and resolver.resolve(settings)
        resolver.faults += settings.currency_faults() if settings else ()
        if settings and not resolver.faults:
            settings = complete(settings.with_defaults_converted(), resolver)
        if settings is None or resolver.faults:
            raise InputError((_by_id(fault, fields) for fault in resolver.faults), source)
        return settings

    base, cases, stated_cases = parse({}), {}, document.get("cases", usual_cases)
    if faults := list(_case_faults(stated_cases)):
        raise InputError(faults, source)
    for name, changes in stated_cases.items():
        try:
            cases[name] = parse(changes)
            if changes.keys() <= {"description"}:
                cases[name] = base.model_copy(update={"description": cases[name].description})
        except InputError as error:
            faults += placed(f"case {quote(name)}", error.faults)
    if faults:
        raise InputError(faults, source)
    rates = dict.fromkeys(note for case in cases.values() for note in case.rate_notes())
    return SizingPlan(base, cases, timeline, source, (*rates, *_calendar_notes(timeline)))


def _by_id(fault: Fault, document: Document) -> Fault:
    """Once lists have merged, an item's number is not the one that it has in any file."""
    found = re.fullmatch(r"(building|zone)s\[(\d+)\]\.(.*)", fault.place)
    if not found:
        return fault
    kind, index, field = found[1], int(found[2]) - 1, found[3]
    return replace(fault, place=within(place_of(kind, document[f"{kind}s"][index], index), field))


def _case_faults(cases: object) -> Iterator[Fault]:
    if not isinstance(cases, Mapping) or not cases:
        yield Fault("cases", f"is {quote(cases)}", "give a table [cases.NAME] for each")
        return
    for name, changes in cases.items():
        place = f"case {quote(name)}"
        if not (name.strip() and name.isprintable() and len(name) <= MAX_NAME_LENGTH):
            yield Fault(place, "is no name", "give a short one, of printable characters")
        elif not isinstance(changes, Mapping):
            yield Fault(place, f"is {quote(changes)}", "give a table of what differs")
        else:
            unset = changes.get("unset")
            touched = [*changes, *(unset if isinstance(unset, list | tuple) else [unset])]
            for field in (field for field in _SAME_IN_ALL_CASES if field in touched):
                problem, remedy = "is the same in all cases", "state it at the top of the file"
                yield Fault(within(place, field), problem, remedy)


def _calendar_notes(timeline: Timeline) -> Iterator[str]:
    if yearly_factor(timeline) != 1:
        yield (
            f"The plan covers {timeline.day_count} of a year's days. Yearly figures assume that "
            "all days are like these."
        )


@contextmanager
def naming_the_case(name: str) -> Iterator[None]:
    try:
        yield
    except InfeasibleError as error:
        raise InfeasibleError(f"case {quote(name)}: {error.summary}", error.conflicts) from None
    except ClearingError as error:
        raise ClearingError(f"case {quote(name)}: {error}") from None
