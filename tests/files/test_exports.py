"""Units and stamps as meters, markets and spreadsheets export them."""

from datetime import UTC, date, datetime

import pytest

from heatmarket.book.calendar import Horizon
from heatmarket.files.series import SeriesSpec, load_series
from heatmarket.files.sheets import read_items, read_orders
from tests.support.user_files import local_times, refusal, series_of, series_text

BERLIN = "Europe/Berlin"
NEW_YEAR = datetime(2026, 1, 1, tzinfo=UTC)


def two_rows(header, cells="500", above="", below=""):
    return f"{above}time;{header}\n2026-01-01 00:00;{cells}\n2026-01-01 01:00;{cells}\n{below}"


@pytest.fixture
def load(tmp_path):
    def load(text, needs, count=1, **spec):
        (tmp_path / "s.csv").write_text(text, encoding="utf-8")
        grid = {"first": NEW_YEAR, "step_minutes": 60, "count": count, "timezone": "UTC"}
        spec = SeriesSpec(file=str(tmp_path / "s.csv"), **spec)
        return load_series(spec, unit=needs, **grid).values.tolist()

    return load


@pytest.mark.parametrize(
    ("text", "needs", "value"),
    [
        *(
            (two_rows(header), "MW", 0.5)
            for header in (
                *("Load..kW.", "Heat-kW", "Heat {kW}", "LOADKW", "Heat (kW-h)", "Heat (kWh*)"),
                *("Heat (kilowatt-hours)", "Kilowattstunden", "Boiler 2 kW", "Heat kW (8 MW)"),
                *("Wärme [k W]", "load_k_w", "heat_k_wh"),
            )
        ),
        (two_rows("Heat [kWh/15min]"), "MW", 2),
        (two_rows("Heat (Mcal)"), "MW", 0.5815),
        (two_rows("Price..ct.kWh."), "EUR/MWh", 5000),
        (two_rows("Price (EURc/kWh)"), "EUR/MWh", 5000),
        (two_rows("price_eur_m_wh"), "EUR/MWh", 500),
        (two_rows("CO2 (€)"), "EUR/t", 500),
        (two_rows("temp_f", "50"), "degC", 10),
        (two_rows("value;unit", "500;kW"), "MW", 0.5),
        (two_rows("Einheit;Wert;Status", "kWh;500;W"), "MW", 0.5),
        (two_rows("price;currency;measure unit", "0,5;EUR;kWh"), "EUR/MWh", 500),
        (two_rows("unit;value", "Boiler 1;500"), "MW", 500),
        (two_rows("value", above="Maßeinheit;kWh\n\n"), "MW", 0.5),
        (two_rows("value", above="Meter;Unit;Site\n123;kWh;north\n\n"), "MW", 0.5),
        (two_rows("value", above="Heat demand 2026, kW\n\n"), "MW", 0.5),
        (two_rows("value", above="Boiler of 800 kW\n\n"), "MW", 500),
        (two_rows("value", below="\nAll values in kW"), "MW", 0.5),
        (two_rows("value", below="\nTotal in GWh;1"), "MW", 500),
        (two_rows("value", "50", above="Temperature in °F\n\n"), "degC", 10),
        (two_rows("value", "50", above="Availability in %\n\n"), "ratio", 0.5),
        (two_rows("value", '="1,5"'), "MW", 1.5),
        (two_rows("Load [kW]\n;kW"), "MW", 0.5),
        (two_rows("Price [EUR/MWh]\n;€"), "EUR/MWh", 500),
        (two_rows("Price (EUR)\n;EUR/MWh"), "EUR/MWh", 500),
        (two_rows("Boiler (800 kW)\n;kW"), "MW", 0.5),
    ],
)
def test_a_unit_counts_wherever_it_stands(load, text, needs, value):
    assert load(text, needs) == [pytest.approx(value)]


@pytest.mark.parametrize(
    ("text", "needs", "words"),
    [
        (two_rows("Load (1000 kWh)"), "MW", "is in 1000 kWh"),
        (two_rows("Load [x1000 kW]"), "MW", "is in x1000 kW"),
        (two_rows("Load in kWh (thousands)"), "MW", "is in thousands kWh"),
        (two_rows("Last in Tsd. kWh"), "MW", "is in Tsd kWh"),
        (two_rows("Boiler (800 kW)"), "MW", "is in 800 kW"),
        (two_rows("Load (kBtu)"), "MW", "is in kBtu"),
        (two_rows("Load [MW]\n;kW"), "MW", "both 'MW' and 'kW'"),
        (two_rows("Load [MW]\n;MWh"), "MW", "both 'MW' and 'MWh'"),
        (two_rows("Supply [°C]\n;K"), "degC", "both '°C' and 'K'"),
        (two_rows("Price [EUR/MWh]\n;ct/kWh"), "EUR/MWh", "both 'EUR/MWh' and 'ct/kWh'"),
        (two_rows("Price [ct/kWh]\n;€"), "EUR/MWh", "both 'ct/kWh' and '€'"),
        (two_rows("Price [DKK/MWh]\n;€"), "EUR/MWh", "both 'DKK/MWh' and '€'"),
        (two_rows("Price (ct)"), "EUR/MWh", "is in ct"),
        (two_rows("price;currency", "500;DKK"), "EUR/MWh", "is in DKK"),
        (two_rows("price", above="Prices in DKK\n\n"), "EUR/MWh", "is in DKK"),
        (two_rows("value;unit", "5;kW", below="2026-01-01 02:00;5;MW"), "MW", "both 'kW' and 'MW'"),
    ],
)
def test_a_unit_in_doubt_is_refused_until_it_is_stated(load, text, needs, words):
    assert words in refusal(load, text, needs)
    assert load(text, needs, unit=needs) in ([500], [5])


@pytest.mark.parametrize("first", ["2026-01-14", "2026-03-28", "2026-10-24"])
@pytest.mark.parametrize("newest_first", [False, True])
@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("time", lambda t: f"{t:%F %H}:59"),
        ("time", lambda t: f"{t:%F %H}:59:59"),
        ("date;time", lambda t: f"{t:%F};{(t.hour + 1) % 24}:00"),
        ("date;hours", lambda t: f"{t:%F};{t:%H}\xa0-\xa0{(t.hour + 1) % 24:02}"),
        ("time;offset", lambda t: f"{t:%F %H:%M};{t.isoformat()[-6:]}"),
        ("time;zone", lambda t: f"{t:%F %H:%M};{BERLIN}"),
        ("time", lambda t: f"{t.isoformat()}[{BERLIN}]"),
    ],
)
def test_stamps_of_whole_days(header, cells, newest_first, first):
    times = [t for t in local_times(first, 74, zone=BERLIN) if t.day < int(first[-2:]) + 3]
    rows = [f"{cells(t)};{number}" for number, t in enumerate(times)]
    text = "\n".join([f"{header};load", *(rows[::-1] if newest_first else rows)])
    series = series_of(text, **({} if ";o" in header or ";z" in header else {"timezone": BERLIN}))
    assert series.starts.tolist() == [t.timestamp() for t in times]
    assert series.values.tolist() == list(range(len(times)))


@pytest.mark.parametrize(
    ("header", "labels"), [("quarter", (1, 2, 3, 4)), ("minute", (15, 30, 45, 60))]
)
def test_an_hour_and_its_quarter_on_the_long_day(header, labels):
    rows = [f"2026-10-25;{n // 4 + 1};{labels[n % 4]};{n}" for n in range(100)]
    series = series_of("\n".join([f"date;hour;{header};load", *rows]), timezone=BERLIN)
    assert series.starts.tolist() == [
        t.timestamp() for t in local_times("2026-10-25", 100, 15, BERLIN)
    ]
    assert series.values.tolist() == list(range(100))


@pytest.mark.parametrize(
    "stamp", ["%Y-%m", "%b %Y", "%b-%y", "%m/%Y", "%YM%m", "%Y;%m", "%Y;%B", "%F"]
)
def test_monthly_energy_is_spread_over_its_own_month(load, stamp):
    last_days = [date(2026, 1, 31), date(2026, 2, 28), date(2026, 3, 31)]
    header = f"{'year;' * (';' in stamp)}month;heat [MWh]"
    text = series_text(last_days, [744, 2 * 672, 3 * 744], header, stamp, ";")
    assert load(text, "MW", 2160) == pytest.approx([1] * 744 + [2] * 672 + [3] * 744)


def test_a_date_stated_once_for_its_day():
    times = local_times("2026-01-14", 48)
    rows = [f"{'' if t.hour else t.date()};{t:%H:%M};{n}" for n, t in enumerate(times)]
    series = series_of("\n".join(["date;time;load", *rows]))
    assert series.starts.tolist() == [t.timestamp() for t in times]


def test_a_price_for_each_year(load):
    assert set(load("year,co2\n2025,60\n2026,70", "EUR/t", 8760)) == {70}


def test_days_and_weeks_do_not_pass_for_months_and_years():
    assert "year is missing" in refusal(series_of, "day,v\nJan 15,1\nJan 16,2")
    assert "no full dates" in refusal(series_of, "year,week,v\n2026,1,5\n2026,2,5")


def orders(text, minutes=60, day="2026-01-02"):
    horizon = Horizon(delivery_day=day, timezone=BERLIN, period_minutes=minutes)
    return read_orders(text.encode(), "orders.csv", horizon)


HEAD, LEAD = "id,type,side,zone,price,quantity", "a,simple,sell,A"


@pytest.mark.parametrize("form", ["{}\n{}", "{1}\n\n{0}"], ids=["title", "footer"])
def test_each_column_of_orders_takes_its_own_unit_from_the_text_around(form):
    table = f"{HEAD}\n{LEAD},2,5000"
    [order] = orders(form.format("Prices in ct/kWh and quantities in kW", table))
    assert (order["price"], order["quantity_mw"]) == (20, 5)
    assert "is in DKK/MWh" in refusal(orders, form.format("All prices in DKK/MWh", table))


@pytest.mark.parametrize(
    ("column", "label", "minutes", "words"),
    [
        ("time", "06:00-09:00", 60, "longer than a period of 60 minutes"),
        ("time", "06:00 - 07:00", 15, "longer than a period of 15 minutes"),
        ("time", "2026-01-02 06:00 - 2026-01-02 08:00", 60, "longer than a period"),
        ("hour", "0", 15, "counts hours"),
        ("period", "H8", 30, "counts hours"),
    ],
)
def test_several_periods_do_not_pass_for_the_first(column, label, minutes, words):
    text = f"{HEAD},{column}\n{LEAD},20,5,\n{LEAD},20,7,{label}"
    assert words in refusal(orders, text, minutes)


def test_an_interval_may_span_the_clock_s_change():
    [order] = orders(f"{HEAD},time\n{LEAD},20,5,\n{LEAD},20,7,01:00 - 03:00", day="2026-03-29")
    assert order["quantity_mw"] == [5, 7] + [5] * 21


def test_upkeep_as_catalogues_head_it(tmp_path):
    (tmp_path / "p.csv").write_text("id,Fixed O&M [EUR/kW/year],Variable O&M\np,2,1.1")
    assert read_items(tmp_path / "p.csv", "producers") == [
        {"id": "p", "fixed_om_per_mw_year": 2000, "variable_om": 1.1}
    ]
