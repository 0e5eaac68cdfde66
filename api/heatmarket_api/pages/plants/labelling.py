"""The library's refusals, questions and reports, with a form's labels in place of field names."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from markupsafe import Markup, escape

from heatmarket.base.errors import Fault, InputError
from heatmarket_api.pages.form_numbers import number_text
from heatmarket_api.pages.forms import FieldsError, FormField
from heatmarket_api.pages.plants.sections import FormSection, fields_of

# A user's own text stands in quotes, and is matched only to be passed over.
_QUOTED = r"(?<!\w)'[^']*'|(?<!\w)&#39;.*?&#39;(?!\w)"
_PATH = r"(?<![\w./-])[a-z][a-z0-9_]*(?:(?:\[\d+\])?\.[a-z][a-z0-9_]*)*(?![\w/-])"
_WORD = r"""(?:["']|&#3[49];)[^"'&]*(?:["']|&#3[49];)"""
_VALUE = rf"true|false|0\b|{_WORD}(?:, {_WORD})*(?: or a number)?"
# A choice such as `decimal = "point" or decimal = "comma"` is one field.
_SETTING = rf"(?: = (?P<value>{_VALUE})(?P<others>(?: or (?:(?P=path) = )?(?:{_VALUE}))*))?"
_NAME = re.compile(rf"{_QUOTED}|(?P<path>{_PATH}){_SETTING}")
_ROW = re.compile(r"\[(\d+)\]")
_QUESTION = re.compile(r"(?P<path>\S+) is (?P<share>[\d.]+)\. .*?\? Then write (?P<meant>[\d.]+)\.")
_MARKUP_OR_TEXT = re.compile(r"(?s)<script\b.*?</script>|<[^>]*>|(?P<text>[^<]+)")
_INPUT_ROW = re.compile(
    r"(?:; 2 % is 0\.02)?"
    r'(?P<before>\.? <code class="muted">(?P<path>[\w.]+)</code></td><td class="value">)'
    r"(?P<value>[^<]*)"
)
_FIGURE = re.compile(r"-?[\d,]+(?:\.\d+)?")
# The one name that is no word of ordinary sentences.
_COP = "cop"


class FormLabels:
    """`texts` are those of the form, which decide what rows it has."""

    def __init__(
        self, sections: Sequence[FormSection], texts: Mapping[str, Any], currency: str
    ) -> None:
        self._currency = currency
        self._filled_rows = {s.rows_of: s.filled_rows(texts) for s in sections if s.rows_of}
        self.fields = fields_of(sections, texts)
        # A sentence may leave out the table, and then means the first field of that name.
        self._by_name = {field.name.rpartition(".")[2]: field for field in reversed(self.fields)}
        self._by_path = dict(self._by_name)
        self._by_path |= {s.table: FormField(s.table, s.title) for s in sections if s.table}
        self._by_path |= {field.name: field for field in self.fields}

    @contextmanager
    def in_refusals(self) -> Iterator[None]:
        """Places keep the names of the form's fields, so that these can be marked."""
        try:
            yield
        except FieldsError:
            raise
        except InputError as error:
            raise InputError(map(self._fault, error.faults)) from None

    def sentence(self, text: str) -> str:
        return _NAME.sub(self._label, _QUESTION.sub(self._question, text))

    def report(self, html: str) -> Markup:
        """`html` is the library's own, in which all that users wrote is escaped."""
        html = _INPUT_ROW.sub(self._input_row, html)

        def labelled(found: re.Match[str]) -> str:
            if not (text := found["text"]):
                return found[0]
            field = self._by_path.get(text)
            is_cell = html.endswith(("<td>", '<code class="muted">'), 0, found.start())
            return str(escape(field.short_label)) if field and is_cell else self.sentence(text)

        return Markup(_MARKUP_OR_TEXT.sub(labelled, html))

    def _input_row(self, found: re.Match[str]) -> str:
        """A row of "What went in", with its figure in the unit that the form takes."""
        field, value = self._by_path.get(found["path"]), found["value"]
        if not field or not _FIGURE.fullmatch(value):
            return found[0]
        if field.kind == "percent":
            value = number_text(float(value.replace(",", "")), 100)
        unit = field.label.partition(", ")[2].replace("{currency}", self._currency)
        return f"{found['before']}{value} {escape(unit)}".rstrip()

    def _fault(self, fault: Fault) -> Fault:
        return Fault(self._path(fault.place), *map(self.sentence, (fault.problem, fault.remedy)))

    def _path(self, text: str) -> str:
        """A list counts its items, and the form its rows, of which some may be blank."""
        if not (found := _ROW.search(text)):
            return text
        rows, number = self._filled_rows.get(text[: found.start()], []), int(found[1])
        return _ROW.sub(f".{rows[number - 1] if 0 < number <= len(rows) else number}", text, 1)

    def _label(self, found: re.Match[str]) -> str:
        path, value = found["path"] or "", found["value"]
        is_name = value or path == _COP or "_" in path or "." in path
        # A file's option may have the name of another field, but it comes with a value.
        field = (self._by_name.get(path) if value else None) or self._by_path.get(self._path(path))
        if not is_name or not field:
            return found[0]
        words = {"true": ": yes", "false": ": no", "0": ": 0"}
        setting = "" if found["others"] else words.get(value, "")
        return f"\u201c{field.short_label}\u201d{setting}"

    def _question(self, found: re.Match[str]) -> str:
        """Its figures are shares, where the form takes per cent."""
        field = self._by_path.get(self._path(found["path"]))
        if not field or field.kind != "percent":
            return found[0]
        share, meant = float(found["share"]), float(found["meant"])
        doubt = f"Did you mean {number_text(meant, 100)} %?" if meant > share else "Is it so high?"
        return f"{found['path']} is {number_text(share, 100)} %. {doubt}"
