import pytest

from heatmarket.files.tables.numbers import CellError, NumberReader
from heatmarket.files.tables.reading import Reading, ReadOptions
from heatmarket.files.tables.units import parse_unit, split_unit
from tests.support.user_files import refusal, series_of


def number(cell, column=(), table=(), separator=";", **options):
    reading = Reading("file", ReadOptions(**options))
    return NumberReader([cell, *column], lambda: table, separator, reading).read(cell)[0]


@pytest.mark.parametrize(
    ("cell", "value"),
    {
        "12.5": 12.5,
        "12,5": 12.5,
        "0,125": 0.125,
        ".125": 0.125,
        "1234,567": 1234.567,
        "1.234,5": 1234.5,
        "1,234.5": 1234.5,
        "1.234.567": 1234567,
        "1\u00a0234,5": 1234.5,
        "1\u202f234": 1234,
        "1'234.50": 1234.5,
        "\u221212,5": -12.5,
        "(60)": -60,
        "60-": -60,
        "+7": 7,
        "1.250E+03": 1250,
        "1,25e-2": 0.0125,
        "\uff11\uff12": 12,
        "'12.5": 12.5,
        "-€12.50": -12.5,
        "5 MW": 5,
        **dict.fromkeys(("50,-", "50.-", "50,--", "50, -", "50,\u2014", "50:-", "50,="), 50),
        **dict.fromkeys(("50,- €", "Dkr. 50,-", "Fr. 50.-", "50 kr. pr. MWh", "50 ºC"), 50),
        "1.250,-": 1250,
        "-50,-": -50,
    }.items(),
)
def test_a_number_that_has_one_reading(cell, value):
    assert number(cell) == value


@pytest.mark.parametrize(
    "cell",
    ["1,2,3", "12 34", "1.23,4", "about 5", "5 apples", "--5", "1e999", "1_000", "NaN", True],
)
def test_what_is_no_number_is_refused(cell):
    with pytest.raises(CellError, match="is not a number"):
        number(cell)


def test_three_digits_after_one_mark_are_settled_by_the_other_numbers():
    assert number("1.234", ["2,5"]) == 1234
    assert number("1.234", ["2.5"], table=["2,5"]) == 1.234
    assert number("1,234", table=["0.5"]) == 1234
    assert number("1,234", decimal="comma") == 1.234
    assert number("1.234", separator=",") == 1.234


@pytest.mark.parametrize(
    ("cell", "others", "separator"),
    [("1.234", ["980"], ";"), ("1,234", [], ","), ("1.234", ["2,5", "2.5"], "\t")],
)
def test_without_evidence_they_are_refused(cell, others, separator):
    with pytest.raises(CellError, match="--decimal point or --decimal comma"):
        number(cell, others, separator=separator)


def test_a_number_may_not_contradict_the_option():
    with pytest.raises(CellError, match="decimal comma"):
        number("1.5", decimal="comma")


@pytest.mark.parametrize(
    ("header", "base", "value_of_one"),
    [
        ("Load [kW]", "MW", 0.001),
        ("Load (kWth)", "MW", 0.001),
        ("Load [kW(th)]", "MW", 0.001),
        ("load_kw", "MW", 0.001),
        ("load_kW_th", "MW", 0.001),
        ("kW load", "MW", 0.001),
        ("loadKW", "MW", 0.001),
        ("Last in kW", "MW", 0.001),
        ("Load / kW", "MW", 0.001),
        ("Load/kW", "MW", 0.001),
        ("Load, W", "MW", 1e-6),
        ("Load (mean, kW)", "MW", 0.001),
        ("Varme (GJ/h)", "MW", 1 / 3.6),
        ("Varme [MJ/s]", "MW", 1),
        ("Load (MWh/h)", "MW", 1),
        ("Heat [GJ]", "MWh", 1 / 3.6),
        ("Heat Gcal", "MWh", 1.163),
        ("Zone 1 kWh", "MWh", 0.001),
        ("Zone 1 kWh total", "MWh", 0.001),
        ("Preis (ct/kWh)", "EUR/MWh", 10),
        ("Price c/kWh", "EUR/MWh", 10),
        ("Price [c€/kWh]", "EUR/MWh", 10),
        ("Price € / kWh", "EUR/MWh", 1000),
        ("price_eur_per_mwh", "EUR/MWh", 1),
        ("price_eur_kwh", "EUR/MWh", 1000),
        ("Belgien [€/MWh] Original", "EUR/MWh", 1),
        ("Pris (øre/kWh)", "KR/MWh", 10),
        ("Cena zł/MWh", "PLN/MWh", 1),
        ("SpotPriceDKK", "DKK/MWh", 1),
        ("T (K)", "degC", -272.15),
        ("T °F", "degC", -155 / 9),
        *((f"Luft {unit}", "degC", 1) for unit in ("ºC", "[˚C]", "(oC)", "[GradC]", "(Â°C)")),
        ("Luft (0.1 °C)", "0.1 °C", 1),
        ("Preis Cent je kWh", "EUR/MWh", 10),
        ("Cijena (EUR po GJ)", "EUR/MWh", 3.6),
        ("Pris pr. kWh (øre)", "KR/MWh", 10),
        ("Preis [EUR] je GJ", "EUR/MWh", 3.6),
        ("CO2-Preis EUR je Tonne", "EUR/t", 1),
        ("Preis je Fass (EUR)", "EUR je Fass", 1),
        ("Preis [EUR je 100 kWh]", "EUR je 100 kWh", 1),
        ("Sun (Wh/m^2)", "MWh/m2", 1e-6),
        ("Pris i kroner", "KR", 1),
        ("Cena (Taler za GJ)", "Taler za GJ", 1),
        ("Price (EUR/MWh, EUR/tCO2)", "EUR/MWh", 1),
        ("Verbrauch [kWh/Tag]", "MW", 0.001 / 24),
        ("Heat / kWh", "MWh", 0.001),
        ("Paper mill kW", "MW", 0.001),
        ("Miljøcenter kW", "MW", 0.001),
        ("Share %", "ratio", 0.01),
        ("Flow [furlongs]", "furlongs", 1),
        ("Load (klb/hr)", "klb/hr", 1),
    ],
)
def test_units_in_headers(header, base, value_of_one):
    unit = split_unit(header)[1]
    assert (unit.base, unit.to_base(1.0)) == (base, pytest.approx(value_of_one))


@pytest.mark.parametrize(
    "header", ["G(h)", "Zone C", "Load (old town)", "Z1_D1", "500 kW boiler", "COP [-]", "DE/AT/LU"]
)
def test_names_are_not_units(header):
    assert split_unit(header)[1] is None


def test_a_change_of_prefix_is_exact():
    assert parse_unit("kW").to_base(9.0) == 0.009


@pytest.mark.parametrize("header", ["Energija, tūkst. kWh", "Heat (thousands)", "Heat x1000"])
def test_a_series_with_a_multiplier_is_refused_until_its_unit_is_stated(header):
    text = f"time;{header}\n2026-01-01;5\n2026-01-02;5"
    assert "--unit MWh" in refusal(series_of, text)
    assert series_of(text, unit="MWh").summary()["sum"] == 10


@pytest.mark.parametrize(
    ("rows", "column", "unit"),
    [
        ("Parameter;Air;Rain\nUnit;ºC;mm", "Air", "ºC"),
        ("Date;Auction;Wind\n;Price (EUR/MWh);Power (MW)", "Auction", "EUR/MWh"),
        ("Date;Spot;Wind\nCurrency;DKK;\nUnit;GJ;MW", "Spot", "DKK/GJ"),
    ],
)
def test_a_column_s_name_may_stand_above_its_unit(rows, column, unit):
    assert series_of(f"{rows}\n2026-01-01;1;2\n2026-01-02;1;2", column=column).unit.text == unit
