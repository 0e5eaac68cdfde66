"""The kinds of value that a book is made of."""

import unicodedata
from typing import Annotated, Any, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    Tag,
)
from pydantic_core import PydanticCustomError

from heatmarket.base.errors import quote

# Beyond these, double precision no longer carries a result to the cent.
MAX_MW = 1e6
MAX_MWH = 1e9
MAX_PRICE = 1e6
MAX_EUR = 1e10
MAX_HOURS = 1e6
MAX_NAME_LENGTH = 200
IS_MONEY = "money"
"""Marks a field's type, so that its default, which is in euros, is found and converted."""


class Model(BaseModel):
    """A frozen record that refuses unknown fields and numbers that are not finite."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        defer_build=True,
        serialize_by_alias=True,
    )


def refusal(problem: str, remedy: str) -> PydanticCustomError:
    """An error for a validator to raise, which becomes a `Fault` at the field's place."""
    return PydanticCustomError(
        "fault", "{problem}; {remedy}", {"problem": problem, "remedy": remedy}
    )


def _check_text(text: str) -> str:
    if not text.isprintable() and any(unicodedata.category(c) in ("Cc", "Cs") for c in text):
        raise refusal(f"{quote(text)} holds a control character", "remove it")
    if not text.strip():
        raise refusal(f"{quote(text)} is blank", "give a name")
    return text


def _check_id(text: str) -> str:
    if ":" in text:
        raise refusal(f"{quote(text)} holds ':'", "use '-' or '_' in its place")
    return text


def whole(value: Any) -> Any:
    """JSON has one kind of number, so 2.0 is as whole as 2."""
    is_exact = isinstance(value, float) and value.is_integer() and abs(value) < 2**53
    return int(value) if is_exact else value


Name = Annotated[str, Field(strict=True, max_length=MAX_NAME_LENGTH), AfterValidator(_check_text)]
Id = Annotated[Name, AfterValidator(_check_id), Field(json_schema_extra={"pattern": "^[^:]+$"})]

Count = Annotated[int, Field(strict=True, ge=1), BeforeValidator(whole)]
Flag = Annotated[bool, Field(strict=True)]
Megawatts = Annotated[float, Field(strict=True, ge=0, le=MAX_MW)]
SignedMegawatts = Annotated[float, Field(strict=True, ge=-MAX_MW, le=MAX_MW)]
Energy = Annotated[float, Field(strict=True, ge=0, le=MAX_MWH)]
SignedEnergy = Annotated[float, Field(strict=True, ge=-MAX_MWH, le=MAX_MWH)]
Price = Annotated[float, Field(strict=True, ge=-MAX_PRICE, le=MAX_PRICE), IS_MONEY]
Charge = Annotated[float, Field(strict=True, ge=0, le=MAX_PRICE), IS_MONEY]
Money = Annotated[float, Field(strict=True, ge=0, le=MAX_EUR), IS_MONEY]
Hours = Annotated[float, Field(strict=True, ge=0, le=MAX_HOURS)]
Ratio = Annotated[float, Field(strict=True, ge=0, le=1)]
Loss = Annotated[float, Field(strict=True, ge=0, lt=1)]
Efficiency = Annotated[float, Field(strict=True, ge=0.001, le=1)]

ONE_VALUE, EACH_PERIOD = "<one value>", "<each period>"


def _series_form(value: Any) -> str:
    is_list = isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0
    return EACH_PERIOD if is_list else ONE_VALUE


Series = float | tuple[float, ...]
_ValueT = TypeVar("_ValueT")
SeriesOf = Annotated[
    Annotated[_ValueT, Tag(ONE_VALUE)] | Annotated[tuple[_ValueT, ...], Tag(EACH_PERIOD)],
    Discriminator(_series_form),
]
PowerSeries = SeriesOf[Megawatts]
PriceSeries = SeriesOf[Price]
MoneySeries = SeriesOf[Money]


def values_of(series: Series) -> tuple[float, ...]:
    """The numbers that a series states: one, or one for each period."""
    return series if isinstance(series, tuple) else (series,)
