"""What a user can say about a series file."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from heatmarket.base.errors import quote
from heatmarket.base.fields import Flag, refusal
from heatmarket.book.calendar import Timezone
from heatmarket.files.tables.reading import ReadOptions, Text
from heatmarket.files.tables.units import parse_unit

Number = Annotated[float, Field(strict=True, ge=-1e12, le=1e12)]
StampMeaning = Literal["start", "end"]
ClockKind = Literal["wall", "standard"]


def _check_unit(text: str) -> str:
    if parse_unit(text) is None:
        raise refusal(f"{quote(text)} is not a known unit", "use one such as kW, MWh or ct/kWh")
    return text


def _check_fill(value: Any) -> Any:
    is_number = type(value) in (int, float) and abs(value) <= 1e12
    if not is_number and value not in ("linear", "previous"):
        raise refusal(f"is {quote(value)}", "use 'linear', 'previous' or a number")
    return value


class SeriesOptions(ReadOptions):
    """Which column to read, and what the file leaves open."""

    column: Text | None = Field(None, description="The header, or a unique start of it.")
    timezone: Timezone | None = Field(None, description="The zone of stamps that state none.")
    unit: Annotated[Text, AfterValidator(_check_unit)] | None = Field(
        None, description="The values' unit, in place of the one that the file states."
    )
    time_column: Text | None = Field(None, description="The column of stamps, among several.")
    stamps: StampMeaning | None = Field(None, description="Which end of its interval a stamp is.")
    clock: ClockKind | None = Field(
        None, description="Whether a file with 24 hours in every day keeps wall or standard time."
    )
    cumulative: Flag | None = Field(None, description="Whether the values are meter readings.")
    where: dict[Text, Text] | None = Field(
        None, description="Keeps the rows that have these values in these columns."
    )


class SeriesSpec(SeriesOptions):
    """A study's `[series.NAME]`."""

    file: Text = Field(description="A CSV, xlsx or EPW file, relative to the study.")
    scale: Number = Field(1.0, description="Multiplies the values, after any change of unit.")
    fill: Annotated[Literal["linear", "previous"] | Number, BeforeValidator(_check_fill)] | None = (
        Field(None, description="How gaps are filled. A number is in the file's unit, unscaled.")
    )
    from_year: Annotated[int, Field(strict=True, ge=1900, lt=2200)] | None = Field(
        None, description="Lays this year of the file onto each year of the study, date by date."
    )
