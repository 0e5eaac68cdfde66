"""A long form in sections, and the nested document that it stands for.

A field's name is its path: `source.hot_c`, or `assets.2.name` in the second row of a list.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from heatmarket_api.pages import forms
from heatmarket_api.pages.forms import FormField
from heatmarket_api.store.documents import StoredDocument

YES_OR_NO = (("yes", "yes"), ("no", "no"))
"""The choices of a flag that may also be left open."""


class FormSection(NamedTuple):
    """With `rows_of`, its fields are those of one row of that list, and labels hold `{row}`."""

    title: str
    fields: Sequence[FormField]
    help: str = ""
    rows_of: str = ""
    spare_rows: int = 1

    @property
    def table(self) -> str:
        """The list or the table in which all its fields lie, if there is one."""
        tables = {field.name.rpartition(".")[0] for field in self.fields}
        return self.rows_of or (tables.pop() if len(tables) == 1 else "")

    def rows(self, texts: Mapping[str, Any]) -> list[list[FormField]]:
        """Those that `texts` has filled, and the spare ones."""
        if not self.rows_of:
            return [list(self.fields)]
        count = max(self.filled_rows(texts), default=0) + self.spare_rows
        return [self.row(number) for number in range(1, count + 1)]

    def row(self, number: int) -> list[FormField]:
        return [
            field._replace(
                name=f"{self.rows_of}.{number}.{field.name}",
                label=field.label.replace("{row}", str(number)),
            )
            for field in self.fields
        ]

    def filled_count(self, texts: Mapping[str, Any]) -> int:
        typed = (field for row in self.rows(texts) for field in row if field.kind != "check")
        return sum(bool(texts.get(field.name)) for field in typed)

    def filled_rows(self, texts: Mapping[str, Any]) -> list[int]:
        paths = (name for name in texts if str(texts[name]).strip())
        rests = (p.removeprefix(f"{self.rows_of}.") for p in paths if p.startswith(self.rows_of))
        numbers = (rest.partition(".")[0] for rest in rests)
        return sorted({int(n) for n in numbers if n.isascii() and n.isdigit() and len(n) <= 3})


def fields_of(sections: Sequence[FormSection], texts: Mapping[str, Any]) -> list[FormField]:
    return [field for section in sections for row in section.rows(texts) for field in row]


def document_of(form: Mapping[str, Any], sections: Sequence[FormSection]) -> StoredDocument:
    """Blank fields, blank rows and boxes that are not ticked are left out."""
    fields = {field.name: field for field in fields_of(sections, form)}
    document: StoredDocument = {}
    for path, value in forms.filled(form, list(fields.values())).items():
        if value is not False:
            table, name = _holder(document, path)
            table[name] = value == "yes" if fields[path].choices == YES_OR_NO else value
    for section in sections:
        if section.rows_of and section.filled_rows(form):
            table, name = _holder(document, section.rows_of)
            table[name] = list(table.get(name, {}).values())
    return document


def texts_of(document: Mapping[str, Any], sections: Sequence[FormSection]) -> dict[str, str]:
    """What the form holds when it stands for `document`."""
    values = dict(paths_in(document))
    fields = fields_of(sections, values)
    for field in fields:
        if field.choices == YES_OR_NO and isinstance(flag := values.get(field.name), bool):
            values[field.name] = "yes" if flag else "no"
    return forms.shown(values, fields)


def paths_in(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in table.items():
        if isinstance(value, list) and value and isinstance(value[0], Mapping):
            value = {str(number): row for number, row in enumerate(value, start=1)}
        if isinstance(value, Mapping):
            yield from paths_in(value, f"{prefix}{name}.")
        elif value is not None:
            yield prefix + name, value


def _holder(document: StoredDocument, path: str) -> tuple[StoredDocument, str]:
    *tables, name = path.split(".")
    for table in tables:
        document = document.setdefault(table, {})
    return document, name
