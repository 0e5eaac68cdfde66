"""A refusal in a form's own words: labels in place of field names, and the fields to mark."""

import re
from collections.abc import Mapping, Sequence

from heatmarket.base.errors import Fault
from heatmarket_api.pages.form_numbers import number_text
from heatmarket_api.pages.forms import FormField
from heatmarket_api.problems import ProblemError

# A user's own text stands in quotes, and is matched only to be passed over.
_QUOTED = r"""(?<!\w)'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
_NAME_IN_PLACE = re.compile(rf"{_QUOTED}|(?:^|(?<=, )|(?<=\.))(?P<name>[\w.-]+)")
_NAME_IN_SENTENCE = re.compile(rf"{_QUOTED}|(?P<name>\b[a-z][a-z0-9]*(?:_[a-z0-9]+)+\b)")
_SHARE = re.compile(r"is (?P<value>-?[\d.]+(?:e-?\d+)?)")
_BOUND = re.compile(r"(?P<words>give a number [a-z ]+) (?P<bound>-?[\d.]+)(?::.*)?")


class FormProblem(ProblemError):  # noqa: N818 (named as its kind)
    """`marks` holds, by field name, what is wrong with it."""

    def __init__(self, of: ProblemError, faults: Sequence[Fault], marks: Mapping[str, str]) -> None:
        super().__init__(of.code, of.detail, faults, of.headers)
        self.marks = marks


def reworded(problem: ProblemError, fields: Sequence[FormField]) -> ProblemError:
    if not fields:
        return problem
    by_name = {field.name: field for field in fields}
    faults, marks = [], {}
    for fault in problem.faults:
        place, field = _labelled(fault.place, by_name)
        if field and field.kind == "file":
            plain = Fault(place, fault.problem, fault.remedy)  # They name the file's columns.
        else:
            what, remedy = _as_typed(fault, field)
            plain = Fault(place, in_words(what, by_name), in_words(remedy, by_name))
        faults.append(plain)
        if field and field.name not in marks:
            marks[field.name] = f"{plain.problem}; {plain.remedy}"
    found = FormProblem(problem, faults, marks)
    found.detail, found.status = in_words(problem.detail, by_name), problem.status
    return found


def in_words(sentence: str, fields: Mapping[str, FormField]) -> str:
    """With its label, or else plain words, for each name such as `max_mw`."""

    def words(found: re.Match[str]) -> str:
        if not (name := found["name"]):
            return found[0]
        if name in fields:
            return f"\u201c{fields[name].short_label}\u201d"
        return re.sub(r"\bmw(h?)\b", r"MW\1", name.replace("_", " "))

    return _NAME_IN_SENTENCE.sub(words, sentence)


def _labelled(place: str, fields: Mapping[str, FormField]) -> tuple[str, FormField | None]:
    """The place with the label of the last field that it names, and that field."""
    for found in reversed(list(_NAME_IN_PLACE.finditer(place))):
        path, rest = found["name"] or "", place[found.end() :]
        is_noun = rest.startswith((" '", ' "'))  # As "zone" is in "zone 'A', inertia".
        field = fields.get(path) or fields.get(path.rpartition(".")[2])
        if field and not is_noun:
            return in_words(place[: found.start()], {}) + field.short_label + rest, field
    return in_words(place, fields), None


def _as_typed(fault: Fault, field: FormField | None) -> tuple[str, str]:
    if field and fault.problem == "is missing":
        return "is empty", "choose one" if field.kind == "choice" else "fill it in"
    share, bound = _SHARE.fullmatch(fault.problem), _BOUND.fullmatch(fault.remedy)
    if field and field.kind == "percent" and share and bound:
        typed, limit = (number_text(float(text), 100) for text in (share["value"], bound["bound"]))
        return f"is {typed} %", f"{bound['words']} {limit}"
    return fault.problem, fault.remedy
