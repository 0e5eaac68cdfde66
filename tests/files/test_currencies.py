"""Money is read in the currency that is expected, and never taken for another."""

import openpyxl
import pytest

from heatmarket import read_book
from heatmarket.base.currency import rate_faults
from heatmarket.files.output import write_files
from heatmarket.files.series import SeriesSpec, load_series
from heatmarket.files.sheets import read_items
from heatmarket.files.table_output import csv_text, xlsx_bytes
from heatmarket.files.tables.units import split_unit
from tests.support.book_tables import book_tables
from tests.support.sample_books import book, offer, pipe, stepped
from tests.support.user_files import local_times, refusal, series_text

HOURS = local_times("2026-01-02", 2)
PRICES = [
    ("Price [DKK/MWh]", "50", "DKK", 50),
    ("Pris (kr./MWh)", "50", "DKK", 50),
    ("Pris kr. pr. MWh", "50", "DKK", 50),
    ("Pris (kr/kWh)", "0.5", "NOK", 500),
    ("Pris (kr/GJ)", "50", "ISK", 180),
    ("Pris øre/kWh", "50", "DKK", 500),
    ("Pris [öre/kWh]", "50", "SEK", 500),
    ("SpotPriceDKK", "50", "DKK", 50),
    ("PricePLN", "50", "PLN", 50),
    ("Price DKK", "50", "DKK", 50),
    ("Pris kr.", "50", "DKK", 50),
    ("price_sek", "50", "SEK", 50),
    ("price_dkk_per_mwh", "50", "DKK", 50),
    ("Cena zł/MWh", "50", "PLN", 50),
    ("Cena [zł/GJ]", "50", "PLN", 180),
    ("Cena (gr/kWh)", "50", "PLN", 500),
    ("Cena (Kč/GJ)", "50", "CZK", 180),
    ("Price (£/MWh)", "50", "GBP", 50),
    ("Price (p/kWh)", "5", "GBP", 50),
    ("Preis (Rp./kWh)", "5", "CHF", 50),
    ("Price ($/MWh)", "50", "CAD", 50),
    ("Price (TRY)", "50", "TRY", 50),
    ("Ár (Ft/MWh)", "50", "HUF", 50),
    ("price", "50 kr.", "DKK", 50),
    ("price", "kr. 50", "DKK", 50),
    ("price", '"kr. 50,-"', "DKK", 50),
    ("price", "DKK 50", "DKK", 50),
    ("price", "50 zł", "PLN", 50),
    ("price", "£50", "GBP", 50),
    ("Price [DKK/MWh]", "50 kr", "DKK", 50),
    ("Price\n,kr./MWh", "50", "SEK", 50),
]


@pytest.fixture
def load(tmp_path):
    def load(header, cell, currency, rate=None, wanted="EUR/MWh", **spec):
        path = tmp_path / "s.csv"
        path.write_text(series_text(HOURS, [cell] * 2, f"time,{header}"), encoding="utf-8")
        grid = {"first": HOURS[0], "step_minutes": 60, "count": 1, "timezone": "UTC"}
        money = {"unit": wanted, "currency": currency, "currency_per_eur": rate}
        loaded = load_series(SeriesSpec(file=str(path), **spec), **grid, **money)
        load.notes = " ".join(loaded.notes)
        return loaded.values[0]

    return load


@pytest.mark.parametrize(("header", "cell", "currency", "price"), PRICES)
def test_a_series_is_read_in_its_own_currency_alone(load, header, cell, currency, price):
    assert load(header, cell, currency) == pytest.approx(price)
    assert load(header, cell, currency, 7.5) == pytest.approx(price)
    assert "but EUR/MWh is needed" in refusal(load, header, cell, "EUR")
    assert "but RON/MWh is needed" in refusal(load, header, cell, "RON", 5)


@pytest.mark.parametrize(
    ("header", "cell", "price"),
    [("p [EUR/MWh]", 10, 75), ("SpotPriceEUR", 10, 75), ("p (ct/kWh)", 2, 150), ("p", "€10", 75)],
)
def test_euros_need_the_rate(load, header, cell, price):
    assert "state currency_per_eur" in refusal(load, header, cell, "DKK")
    assert load(header, cell, "DKK", 7.5) == price
    assert "at 7.5 DKK for 1 EUR" in load.notes
    assert "would do so again" in refusal(load, header, cell, "DKK", 7.5, scale=7.5)


def test_a_series_with_no_unit_is_in_the_expected_currency(load):
    assert load("price", 50, "DKK", 7.5) == 50
    assert "taken as DKK/MWh" in load.notes


@pytest.mark.parametrize(("header", "cell"), [("p (kr/MWh)", "50 SEK"), ("SEK\n,kr/MWh", "50")])
def test_kroner_that_a_file_calls_swedish_are_not_danish(load, header, cell):
    assert load(header, cell, "SEK") == 50
    assert "but DKK/MWh is needed" in refusal(load, header, cell, "DKK")


@pytest.mark.parametrize("header", ["COP", "Load (ALL)", "Tank TOP", "Price FR", "meanCOP", "Try"])
def test_words_that_are_also_currencies_are_names(header):
    assert split_unit(header)[1] is None


def test_a_list_is_read_in_the_expected_currency(tmp_path):
    def read(header, currency, rate=None):
        (tmp_path / "o.csv").write_text(f"id,type,{header}\na,unit,10", encoding="utf-8")
        return read_items(tmp_path / "o.csv", "orders", currency=currency, currency_per_eur=rate)[0]

    assert read("start_cost (kr.)", "DKK")["start_cost"] == 10
    assert read("start_cost (EUR)", "DKK", 7.5)["start_cost"] == 75
    assert "state currency_per_eur" in refusal(read, "start_cost (EUR)", "DKK")
    assert "but EUR is needed" in refusal(read, "start_cost (kr.)", "EUR")


def test_a_rate_beside_euros_is_a_fault():
    assert [fault.place for fault in rate_faults("EUR", 7.46)] == ["currency_per_eur"]
    assert not [*rate_faults("EUR", None), *rate_faults("DKK", 7.46), *rate_faults("DKK", None)]


STRAW = {"type": "unit", "price": 355.5, "min_mw": [3, 4], "start_cost": 8000, "min_up_hours": 12}
STRAW |= {"running_cost_per_h": [120, 130.5], "min_down_hours": 0.5, "on_for_hours": 0}
KRONER = book(
    offer("straw", **STRAW),
    stepped(offer("chips", type="unit", min_mw=2, off_for_hours=3), (300, 4), ([320, 330], 4)),
    zones=[{"id": "A", "standing_loss_mw": [0.5, 0.25]}, "B"],
    pipes=[pipe(standing_loss_mw=0.2)],
    currency="DKK",
    price_floor=-3000,
    price_cap=30000,
)


def as_folder(folder, **texts):
    tables = {name: csv_text(table) for name, table in book_tables(KRONER).items()} | texts
    write_files(folder, {f"{name}.csv": text for name, text in tables.items()})
    return folder


def test_a_book_of_units_in_kroner_survives_its_tables(tmp_path):
    (tmp_path / "book.xlsx").write_bytes(xlsx_bytes(book_tables(KRONER)))
    assert read_book(tmp_path / "book.xlsx") == read_book(KRONER)
    assert read_book(as_folder(tmp_path / "tables")) == read_book(KRONER)


@pytest.mark.parametrize(
    "header",
    [
        "price (DKK/MWh),start_cost (DKK),min_up_hours (h),min_down_hours (h),on_for_hours (h)",
        "Price [kr./MWh],Start-up cost (kr. per start),Min up (hours),Min down time [h],On for",
        "price,start_cost,min_up_hours,min_down_hours,on_for_hours\n,,,,,,,kr/MWh,kr.,h,h,h",
    ],
)
def test_a_units_headers_may_state_their_units(tmp_path, header):
    orders = (
        f"id,type,zone,quantity_mw,field,1,2,{header}\n"
        "straw,unit,A,10,Min load (kW),3000,4000,355.5,8000,12,0.5,0\n"
        "straw,,,,running_cost (DKK/h),120,130.5"
    )
    assert read_book(as_folder(tmp_path, orders=orders)).orders == read_book(KRONER).orders[:1]


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"orders": "id,start_cost (EUR)\na,5"}, "DKK is needed; give its values in DKK"),
        ({"orders": "id,start_cost (DKK/MWh)\na,5"}, "give it in DKK"),
        ({"orders": "id,price (DKK/MWh)\na,$5"}, "DKK/MWh is needed; give its values in DKK"),
        ({"orders": "Prices in SEK\n\nid,price\na,5"}, "is in SEK"),
        ({"market": "field,value\nprice_cap,4000 €\ncurrency,DKK"}, "DKK/MWh is needed"),
        ({"market": "field,value\nprice_cap,4000 kr\ncurrency,kr"}, "not an ISO 4217"),
    ],
)
def test_a_books_tables_are_in_the_books_currency(tmp_path, tables, words):
    assert words in refusal(read_book, as_folder(tmp_path, **tables))


@pytest.mark.parametrize(
    "handed_on",
    [{"earlier_bids": [{"order": "straw"}]}, {"look_ahead_prices": [{"zone": "A", "prices": [1]}]}],
)
def test_what_no_sheet_holds_is_not_dropped(handed_on):
    assert "fits no sheet; keep this book as JSON" in refusal(book_tables, KRONER | handed_on)


def formatted(number_format, *rows):
    """A workbook whose numbers have this format."""
    workbook = openpyxl.Workbook()
    for row in rows:
        workbook.active.append(row)
    for cell in workbook.active["B"][1:]:
        cell.number_format = number_format
    return workbook


@pytest.mark.parametrize("euros", ['#,##0.00 "€"', "[$€-407] 0.00", "0.00\\ [$EUR]", "€0.00"])
def test_a_number_format_names_the_currency_of_money_that_has_no_other_unit(tmp_path, euros):
    def order(header, number_format):
        formatted(number_format, ["id", header], ["a", 10]).save(tmp_path / "o.xlsx")
        return [*read_items(tmp_path / "o.xlsx", "orders", currency="DKK")[0].values()][-1]

    def series(unit, **rate):
        rows = ([f"{hour:%F %R}", 10] for hour in HOURS)
        formatted(euros, ["time", "value"], *rows).save(tmp_path / "s.xlsx")
        grid = {"first": HOURS[0], "step_minutes": 60, "count": 1, "timezone": "UTC"}
        spec = SeriesSpec(file=str(tmp_path / "s.xlsx"))
        return load_series(spec, unit=unit, currency="DKK", **grid, **rate).values[0]

    assert "but DKK/MWh is needed" in refusal(order, "price", euros)
    assert order("price", '0.00\\ "kr."') == order("price (DKK/MWh)", euros) == 10
    assert order("quantity_mw", euros) == series("MW") == 10
    assert "state currency_per_eur" in refusal(series, "EUR/MWh")
    assert series("EUR/MWh", currency_per_eur=7.5) == 75


@pytest.mark.parametrize(
    "unit",
    [
        "tys. zł",
        "tys. PLN",
        "tusen kr",
        "tusinde kr.",
        "tis. Kč",
        "ezer Ft",
        "t.kr.",
        "mill. kr",
        "milj. EUR",
        "k €",
        "M€",
    ],
)
def test_a_multiple_in_words_is_never_read_as_the_currency_alone(unit):
    _, found = split_unit(f"start_cost ({unit})")
    assert not (found.currencies and found.is_base)


@pytest.mark.parametrize("header", ["HR", "TRY", "load TRY 2015", "FT", "BTN"])
def test_a_name_that_is_also_a_currency_s_code_heads_a_load(load, header):
    assert load(header, "50", "EUR", wanted="MW") == 50
