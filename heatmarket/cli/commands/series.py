"""`heatmarket series`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from heatmarket.base.currency import EURO, Currency, CurrencyPerEur, rate_faults
from heatmarket.base.errors import Fault, InputError, quote
from heatmarket.base.fields import Model
from heatmarket.base.validation import validate
from heatmarket.cli.file_options import (
    DateOrderOption,
    DecimalOption,
    EncodingOption,
    SeparatorOption,
)
from heatmarket.cli.options import Json
from heatmarket.cli.printing import print_json, print_text
from heatmarket.files.series import SeriesOptions, read_series
from heatmarket.files.series.load import in_expected_currency
from heatmarket.files.series.spec import ClockKind, StampMeaning
from heatmarket.files.tables.money import ExpectedCurrency
from heatmarket.files.tables.reading import checked_options


class _MoneyOptions(Model):
    currency: Currency = EURO
    currency_per_eur: CurrencyPerEur | None = None


def _expected_currency(code: str | None, per_eur: float | None) -> ExpectedCurrency | None:
    """None leaves money as the file states it."""
    faults = [*rate_faults(code or EURO, per_eur)]
    validate(_MoneyOptions, {"currency": code or EURO, "currency_per_eur": per_eur}, "", faults)
    if faults:
        raise InputError(faults)
    return ExpectedCurrency(code, per_eur, "--currency-per-eur") if code else None


def _option(field: str, metavar: str | None = None) -> Any:
    return typer.Option(metavar=metavar, help=SeriesOptions.model_fields[field].description)


def _condition(text: str) -> tuple[str, str]:
    column, _, value = text.partition("=")
    if not (column and value):
        raise InputError([Fault("--where", f"is {quote(text)}", "write it as COLUMN=VALUE")])
    return column, value


def command(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="CSV, a workbook, JSON records or EPW.")
    ],
    column: Annotated[str | None, _option("column", "NAME")] = None,
    timezone: Annotated[str | None, _option("timezone", "ZONE")] = None,
    as_json: Json = False,
    unit: Annotated[str | None, _option("unit", "NAME")] = None,
    currency: Annotated[
        str | None,
        typer.Option(metavar="CODE", help="Read money as a study in this currency would."),
    ] = None,
    currency_per_eur: Annotated[
        float | None,
        typer.Option(metavar="RATE", help="How much of it 1 EUR buys, for a file in euros."),
    ] = None,
    sheet: Annotated[str | None, _option("sheet", "NAME")] = None,
    where: Annotated[list[str] | None, _option("where", "COLUMN=VALUE")] = None,
    header_row: Annotated[int | None, _option("header_row", "NUMBER")] = None,
    time_column: Annotated[list[str] | None, _option("time_column", "NAME")] = None,
    time_format: Annotated[str | None, _option("time_format", "FORMAT")] = None,
    start: Annotated[str | None, _option("start", "DATE")] = None,
    step_minutes: Annotated[int | None, _option("step_minutes", "MINUTES")] = None,
    missing: Annotated[list[str] | None, _option("missing", "MARK")] = None,
    stamps: Annotated[StampMeaning | None, _option("stamps")] = None,
    clock: Annotated[ClockKind | None, _option("clock")] = None,
    cumulative: Annotated[bool | None, _option("cumulative")] = None,
    encoding: EncodingOption = None,
    separator: SeparatorOption = None,
    decimal: DecimalOption = None,
    date_order: DateOrderOption = None,
) -> None:
    """Show how a time series file is read, and each guess that was made."""
    options = checked_options(
        SeriesOptions,
        column=column,
        timezone=timezone,
        unit=unit,
        sheet=sheet,
        header_row=header_row,
        time_column=time_column or None,
        time_format=time_format,
        start=start,
        step_minutes=step_minutes,
        missing=missing or [],
        stamps=stamps,
        clock=clock,
        cumulative=cumulative,
        encoding=encoding,
        separator=separator,
        decimal=decimal,
        date_order=date_order,
        where=dict(map(_condition, where or ())),
    )
    money = _expected_currency(currency, currency_per_eur)
    series = read_series(file, options)
    summary = (in_expected_currency(series, money, str(file)) if money else series).summary()
    if as_json:
        print_json(summary)
        return
    notes = summary.pop("notes")
    for name, value in summary.items():
        text = f"{value:,.10g}" if isinstance(value, int | float) else value or "-"
        print_text(f"{name:<14}{text}")
    for note in notes:
        print_text(f"{'note':<14}{note}")
