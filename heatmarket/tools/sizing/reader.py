"""A plan's file, over its base, and the series that it names."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from heatmarket.base.arrays import Values
from heatmarket.base.errors import Fault, InputError, quote
from heatmarket.base.validation import unknown_names, validate
from heatmarket.files.kinds import FileKind, refuse_other_kinds
from heatmarket.files.series import LoadedSeries, SeriesFiles, SeriesSpec
from heatmarket.studies.changes import Document
from heatmarket.studies.reader import Anchor, beside, document_over_base, load_named, series_notes
from heatmarket.tools.sizing.cases import SettingsT, SizingPlan, currency_of, timeline_of


class PlanSource:
    """A series is read when a field first names it, in that field's unit."""

    def __init__(self, path: str | Path, kind: FileKind, anchor: Anchor | None = None) -> None:
        self.name, self.notes = str(path), list[str]()
        self.document = self._over_base(anchor)
        refuse_other_kinds(self.document, kind, self.name)
        stated, faults = self.document.pop("series", {}), list[Fault]()
        self.timeline = timeline_of(self.document, self.name)
        self.money = currency_of(self.document, self.name)
        self._specs = {
            name: spec
            for name, fields in stated.items()
            if (spec := validate(SeriesSpec, fields, f"series {quote(name)}", faults))
        }
        if faults:
            raise InputError(faults, self.name)
        self._files = SeriesFiles()
        self._loaded: dict[tuple[str, str], LoadedSeries] = {}

    def series(self, name: str, unit: str) -> Values:
        if faults := unknown_names("", [name], self._specs, "series of this plan"):
            raise InputError(faults)
        if (name, unit) not in self._loaded:
            spec = self._specs[name]
            self._loaded[name, unit] = load_named(
                name,
                spec,
                unit,
                self.timeline,
                self._files,
                currency=self.money.currency,
                currency_per_eur=self.money.currency_per_eur,
            )
        return self._loaded[name, unit].values

    def with_notes(self, plan: SizingPlan[SettingsT]) -> SizingPlan[SettingsT]:
        """The plan, with a note on each guess, conversion and fill in the reading of its files."""
        of_series = series_notes((name, loaded) for (name, _), loaded in self._loaded.items())
        return replace(plan, notes=(*self.notes, *of_series, *plan.notes))

    def _over_base(self, anchor: Anchor | None) -> dict[str, Any]:
        files = [self.name]

        def visit(document: Document, folder: Path) -> None:
            """Each file in turn, from this one down to its last base."""
            if isinstance(zones := document.get("zones"), str):
                problem, remedy = f"is {quote(zones)}", "a plan lists them in its own file"
                raise InputError([Fault("zones", problem, remedy)], files[-1])
            if "base" in document:
                files.append(str(beside(folder, document["base"])))
            if anchor:
                anchor(document, folder)

        return document_over_base(Path(self.name), (), self.notes, visit)
