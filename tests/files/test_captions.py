"""A currency, unit, multiplier or day above a table is applied, or else refused."""

import pytest

from heatmarket.book.calendar import Horizon
from heatmarket.files.sheets import read_orders
from heatmarket.files.tables.units import parse_unit
from tests.support.user_files import refusal, series_of

DAY = Horizon(delivery_day="2026-01-15", timezone="Europe/Berlin", period_minutes=30, periods=1)
LONG = "id;side;zone;price;quantity\nworks;sell;A;50;36"
WIDE = "id;side;zone;field;1\nworks;sell;A;price;50\nworks;;;quantity;36"
DOWN = "id;works\nside;sell\nprice;50\n1;36"


def order(title, currency="EUR", table=LONG):
    [found] = read_orders(f"{title}\n{table}".encode(), "orders.csv", DAY, currency=currency)
    values = (found["price"], found["quantity_mw"])
    return tuple(value[0] if isinstance(value, list) else value for value in values)


def series(title, header="value", **options):
    rows = "2026-01-01 00:00;50\n2026-01-01 01:00;50"
    return series_of(f"{title}\n\ntime;{header}\n{rows}", **options)


PRICES = [
    ("Alle priser i kr. pr. MWh", "DKK", 50),
    ("Priser i kr. pr. GJ ekskl. moms", "DKK", 180),
    ("Priser i øre pr. kWh", "DKK", 500),
    ("Bud 15.01.2026 DKK/GJ", "DKK", 180),
    ("Priser er pr. GJ, i danske kroner", "DKK", 180),
    ("Valuta;DKK", "DKK", 50),
    ("Alla priser i kronor per kWh", "SEK", 50_000),
    ("Preise in Cent je kWh", "EUR", 500),
    ("Alle Angaben in Euro-Cent pro Kilowattstunde", "EUR", 500),
    ("Preise in Euro netto pro GJ", "EUR", 180),
    ("Cijene u EUR po GJ", "EUR", 180),
    ("Hinnat snt/kWh", "EUR", 500),
    ("Kainos, Eur už MWh", "EUR", 50),
    ("Prezzi in euro al GJ", "EUR", 180),
    ("Prices in EUR for each GJ", "EUR", 180),
    ("Prices 2026 EUR/GJ day-ahead", "EUR", 180),
    ("Ceny w zł za 1 GJ", "PLN", 180),
    ("Ceny v Kč za GJ", "CZK", 180),
    ("Árak Ft/GJ-ban", "HUF", 180),
    ("Hinnat sentteinä kilowattitunnilta", "EUR", 500),
    ("Hinnat e/MWh", "EUR", 50),
    ("Priser i svenske øre pr. kWh", "SEK", 500),
    ("Preise in tschechischen Kronen je GJ", "CZK", 180),
]


@pytest.mark.parametrize(("title", "currency", "price"), PRICES)
def test_a_price_s_unit_in_a_title(title, currency, price):
    for table in (LONG, WIDE, DOWN):
        assert order(title, currency, table) == (pytest.approx(price), 36)
        assert "GBP/MWh is needed" in refusal(order, title, "GBP", table)
    unit = series(title).unit
    assert (unit.to_base(50.0), currency in unit.currencies) == (pytest.approx(price), True)


@pytest.mark.parametrize(
    ("title", "price", "quantity"),
    [
        ("Mengen in kW, Preise in ct/kWh", 500, 0.036),
        ("Mængder i kWh", 50, 0.072),
        ("Količine u GJ, cijene u EUR po GJ", 180, 20),
        ("Hourly kW offers", 50, 0.036),
        ("Prices per GJ", 180, 36),
        ("Prices per MWh", 50, 36),
        ("Ceny za 1 GJ", 180, 36),
        ("Tehot kilowatteina", 50, 0.036),
        ("Euro Heat, KW Nord;MW Energie", 50, 36),
        ("Boiler of 800 kW, price cap 4000 DKK/GJ", 50, 36),
        ("Boiler (1000 kW);Turnover 2 mio. kr.", 50, 36),
        ("Miljø- og Energiforvaltningen i Aarhus, paper mill", 50, 36),
        ("Rate EUR/DKK;7,46", 50, 36),
        ("Prices in all zones;see https://example.org/eur/kwh", 50, 36),
        ("Unit: CHP 1", 50, 36),
        ("Priser i Aarhus;Priser i morgen;Priser i januar", 50, 36),
        ("Mark Jensen, Danish Crown", 50, 36),
        ("Preise in Hamburg, in EUR/GJ", 180, 36),
        ("Zähler 7, Wandlerfaktor 1", 50, 36),
        ("Prices in EUR / quantities in kW", 50, 0.036),
        ("Boilers of 100-900 kW, in local time", 50, 36),
    ],
)
def test_each_unit_goes_to_its_own_column_and_a_name_to_none(title, price, quantity):
    for table in (LONG, WIDE, DOWN):
        assert order(title, table=table) == pytest.approx((price, quantity))


@pytest.mark.parametrize(
    ("title", "words"),
    [
        ("Preise in Taler je MWh", "'Taler je MWh', which is not a known unit"),
        ("Prices in XX/MWh", "'XX/MWh'"),
        ("Priser i EUR pr. tønde", "'EUR pr. tønde'"),
        ("Prices in EUR per 100 kWh", "'EUR per 100'"),
        ("Preise in Fr.", "'Fr'"),
        ("Currency: Taler", "'Taler'"),
        ("Preise in Gulden", "'Gulden'"),
        ("Preise in Kreuzern ohne MwSt.", "'Kreuzern'"),
        ("Alle Angaben in ungarischen Gulden", "'Gulden'"),
        ("Prices in doubloons, quantities in MW", "'doubloons'"),
        ("Prices in XYZ", "'XYZ'"),
        ("Hinnat markkoina", "'markkoina'"),
        ("Ceny za kilowatogodzinę", "'kilowatogodzinę'"),
        ("Zähler 7, Wandlerfaktor 10", "Wandlerfaktor 10"),
        pytest.param("\n".join(["kW " * 90] * 5), "over 400 words like units", id="many"),
        ("Prices per kWh", "a currency or its cents"),
        ("Prices in EUR uhm GJ", "whether a price is for one"),
        ("Values in dekatherms", "'dekatherms'"),
        ("Angaben in Tausend kWh", "in Tausend kWh"),
        ("Values in thousands", "in thousands"),
        ("Werte in 1000 kWh", "in 1000 kWh"),
        ("Priser i t.kr.", "in t kr"),
        ("Werte x 1000", "in x 1000"),
        ("Multiplier;10", "Multiplier 10"),
    ],
)
def test_what_looks_like_a_unit_is_refused_until_it_is_stated(title, words):
    assert words in refusal(order, title)
    message = refusal(series, title, "price")
    assert words in message
    assert "--unit" in message
    assert series(title, "price", unit="EUR/GJ").unit.text == "EUR/GJ"


@pytest.mark.parametrize("title", ["Prices in EUR/t", "Preise in Cent", "Mengen in m3/h"])
def test_a_known_unit_that_suits_no_order_is_refused(title):
    assert "cannot be" in refusal(order, title)


@pytest.mark.parametrize(
    ("money", "currency", "other"),
    [
        ("svenske kroner", "SEK", "DKK"),
        ("danska kronor", "DKK", "SEK"),
        ("norske kr.", "NOK", "DKK"),
        ("Swedish crowns", "SEK", "NOK"),
        ("koronach szwedzkich", "SEK", "DKK"),
    ],
)
def test_a_nation_tells_whose_crowns_are_meant(money, currency, other):
    headed = LONG.replace("price", f"Pris ({money}/MWh)")
    for title, table in ((f"Priser i {money}", LONG), ("Bud til byen", headed)):
        assert order(title, currency, table) == (50, 36)
        assert f"{other}/MWh is needed" in refusal(order, title, other, table)


def test_unknown_money_in_a_header_converts_to_nothing():
    assert series("Export", "Preis in Gulden").unit.base == "Gulden"
    assert series("Spot prices in Denmark", "Price (Elspot)").unit is None


def test_titles_full_of_units_are_not_all_read():
    lines = (";".join(f"kr. pr. {row} MWh {at}" for at in range(60)) for row in range(90))
    before = parse_unit.cache_info().misses
    assert "has no header" in refusal(order, "\n".join(lines))
    assert parse_unit.cache_info().misses - before < 5_000


def test_a_header_and_a_title_may_each_give_a_part():
    def table(price):
        return LONG.replace("price", price)

    assert order("Prices per GJ", table=table("Price (EUR)")) == (180, 36)
    assert order("Priser i kr.", "DKK", table("Pris pr. GJ")) == (180, 36)
    assert order("Preise in Taler je MWh", table=table("Price [EUR/GJ]")) == (180, 36)
    assert "EUR/MWh is needed" in refusal(order, "Priser i kr.", table=table("Pris pr. GJ"))
    assert "DKK/MWh is needed" in refusal(order, "Valuta: SEK", "DKK", table("Pris (kr/MWh)"))
    assert order("Ceny za GJ", "PLN", LONG.replace("50", "50 zł")) == (180, 36)
    assert order("Teplo", "CZK", table("Cena (Kč/GJ)").replace("50", "50,- Kč")) == (180, 36)
    assert "Wandlerfaktor 10" in refusal(series, "Stand in kWh, Wandlerfaktor 10", "Stand")
    assert "in thousands" in refusal(series, "Values in thousands", "Heat [kWh]")


def test_a_legend_gives_each_series_its_own_unit():
    def units(title, *names):
        text = f"{title}\n\ntime;{';'.join(names)}\n2026-01-01;1;1\n2026-01-02;1;1"
        found = (series_of(text, column=name).unit for name in names)
        return [unit and unit.text for unit in found]

    assert units("Units: wind in kW, solar in MW", "wind", "solar") == ["kW", "MW"]
    assert units("TG : mean (in 0.1 °C)\nFG : wind", "TG", "FG") == ["0.1 °C", None]
    assert units("Load in kW and prices in EUR/GJ", "Heat", "Spot price") == ["kW", "EUR/GJ"]


@pytest.mark.parametrize(
    "title",
    [
        "Delivery day;{d}.01.2026",
        "Gebote für den {d}.1.26",
        "Bud til {d}. januar 2026",
        "Bud {d}/1-2026",
        "Offers for January {d}th, 2026",
        "Offers 1/{d}/2026",
        "Tarjoukset {d}.1.",
        "Leveringsdag: {d}/1",
        "bids_202601{d}",
        "Created 13.01.2026;Delivery 2026-01-{d}",
        "Erstellt;Liefertag;Werk\n13.01.2026;{d}.01.2026;Nord",
        "Valid {d}.01.2026 - 31.01.2026",
        "Gültig ab {d}.01.2026",
    ],
)
def test_a_sheet_for_another_day_is_refused(title):
    assert order(title.format(d=15)) == (50, 36)
    assert "but the auction is for 2026-01-15" in refusal(order, title.format(d=16))


def test_the_day_of_writing_is_not_that_of_delivery():
    assert "the word 'Created'" in refusal(order, "Aarhus, 14.01.2026")
    for title in ("Aarhus, Created 14.01.2026", "Stand: 14.01.2026", "14.01.2026 10:32", "v. 1.2"):
        assert order(title) == (50, 36)
    assert "'tomorrow', which is not a date" in refusal(order, "Delivery day: tomorrow")
