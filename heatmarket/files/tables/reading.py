"""One reading of one file: the options that settle it, and the guesses made on the way."""

import json
from dataclasses import dataclass, field
from typing import Annotated, Literal, Self, TypeVar

from pydantic import Field

from heatmarket.base.errors import Fault, InputError
from heatmarket.base.fields import Model
from heatmarket.base.validation import validate
from heatmarket.files.tables.guards import FILE_LIMITS, ReadLimits

Text = Annotated[str, Field(strict=True, min_length=1, max_length=1000)]
DecimalMark = Literal["point", "comma"]
DateOrder = Literal["dmy", "mdy", "ymd", "ydm"]
Separator = Literal["comma", "semicolon", "tab", "bar", "space"]

_MOST_NOTES = 200


class ReadOptions(Model):
    """What a file may leave open. Each is needed only when a message asks for it."""

    encoding: Text | None = Field(None, description="The text's encoding, such as cp1250.")
    separator: Separator | None = Field(None, description="What stands between a CSV's cells.")
    decimal: DecimalMark | None = Field(None, description="The decimal mark.")
    date_order: DateOrder | None = Field(None, description="The order of day, month and year.")
    sheet: Text | None = Field(None, description="The workbook's sheet to read.")


OptionsT = TypeVar("OptionsT", bound=ReadOptions)


def checked_options(model: type[OptionsT], **values: object) -> OptionsT:
    faults: list[Fault] = []
    if (options := validate(model, values, "", faults)) is None:
        raise InputError(faults)
    return options


def read_options(
    encoding: str | None, separator: str | None, decimal: str | None, date_order: str | None
) -> ReadOptions:
    """The options that apply to every file of a book or a case, checked."""
    return checked_options(
        ReadOptions, encoding=encoding, separator=separator, decimal=decimal, date_order=date_order
    )


@dataclass
class Reading:
    """`as_flags` says whether options come from a command line or from keys.

    `has_options` is false where the user has no way to give any, as for a study's own file.
    """

    name: str
    options: ReadOptions = field(default_factory=ReadOptions)
    notes: list[str] = field(default_factory=list)
    as_flags: bool = True
    has_options: bool = True
    limits: ReadLimits = FILE_LIMITS

    @classmethod
    def of(cls, name: str, options: ReadOptions | None, notes: list[str] | None = None) -> Self:
        """For a caller that passes on its user's options as keys, or has none to pass on."""
        notes = [] if notes is None else notes
        return cls(name, options or ReadOptions(), notes, False, options is not None)

    def note(self, text: str) -> None:
        """Record a guess, once."""
        if len(self.notes) < _MOST_NOTES and text not in self.notes:
            self.notes.append(text if len(self.notes) < _MOST_NOTES - 1 else "and more of the like")

    def refusal(self, place: str, problem: str, remedy: str) -> InputError:
        return InputError([Fault(place, problem, remedy)], self.name)

    def option(self, name: str, *choices: str) -> str:
        """An option as its user would write it: `--decimal comma`, or `decimal = "comma"`."""
        if self.as_flags:
            return " or ".join(f"--{name.replace('_', '-')} {choice}" for choice in choices)
        return " or ".join(f'{name} = "{choice}"' for choice in choices)

    def condition(self, column: str, value: str) -> str:
        """The option `where`, as its user would write it."""
        if self.as_flags:
            return f'--where "{column}={value}"'
        name, text = (json.dumps(each, ensure_ascii=False) for each in (column, value))
        return f"where = {{ {name} = {text} }}"

    def either(self, mend: str, name: str, *choices: str) -> str:
        """The remedy for an ambiguity: the option that settles it, or else to `mend` the file."""
        return (
            f"say which with {self.option(name, *choices)}, or {mend}" if self.has_options else mend
        )


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
