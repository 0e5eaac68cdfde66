"""Order sheets as people type them."""

from datetime import time

import pytest

from heatmarket import read_book
from heatmarket.book.calendar import Horizon
from heatmarket.files.sheets import read_orders
from tests.support.user_files import refusal, workbook

TWO_HOURS = Horizon(delivery_day="2026-01-15", timezone="Europe/Berlin", periods=2)
EXPECTED = {"works": ("sell", "A", [50, 50], [36, 30]), "homes": ("buy", "A", [90, 90], [1, 2])}
ROWS = "works;sell;50;36;30\nhomes;buy;90;1;2"
HEADS = "side;sell;buy\nprice;50;90"


def orders(content, horizon=TWO_HOURS, zones=("A",)):
    def by_period(value):
        return value if isinstance(value, list) else [value] * 2

    content = content.encode() if isinstance(content, str) else content
    return {
        o["id"]: (o["side"], o.get("zone"), by_period(o["price"]), by_period(o["quantity_mw"]))
        for o in read_orders(content, "upload", horizon, zones=zones)
    }


def long(header, sell, buy, first="1", second="2"):
    rows = [("works", sell, first, 50, 36), ("works", sell, second, 50, 30)]
    rows += [("homes", buy, first, 90, 1), ("homes", buy, second, 90, 2)]
    return "\n".join([header, *(";".join(map(str, row)) for row in rows)])


@pytest.mark.parametrize(
    "content",
    [
        long("Gebot;Art;Stunde;Preis [€/MWh];Menge [MW]", "Verkauf", "Kauf"),
        long("Name;Richtung;Uhrzeit;Preis;Leistung", "verkaufen", "K", "0-1 Uhr", "1-2 Uhr"),
        long("Navn;Køb/salg;Time;Pris;Mængde", "SALG", "kob", "kl. 00.00-01.00", "kl. 1 - 2"),
        long("Tarjous;Suunta;Tunti;Hinta;Määrä", "myynti", "osto", "klo 0", "klo 1"),
        long("Oferta;Kierunek;Godzina;Cena;Ilość", "sprzedaż", "kupno"),
        long("Оферта;Посока;Час;Цена;Количество", "продажба", "покупка"),
        long("Bid;Type;Hour;Price;Qty", "Offer", "Bid"),
        long("id;side;von;bis;price;quantity", "Supply", "Demand", "0;1", "1;2"),
        long("id;side;from;to;price;quantity", "S", "B", "00:00;01:00", "01:00;02:00"),
        f"id;side;price;0-1 Uhr;1-2 Uhr\n{ROWS}",
        f"id;side;price;1. Stunde;Stunde 2;Bemerkung\n{ROWS};neu",
        "Nr;Navn;side;Pris;1;2;I alt (MWh)\n1;works;sell;50,-;36;30;66\n2;homes;buy;90;1;2;3",
        f"id;side;price;1;2;Total\n{ROWS};3\nYhteensä;;;37;32;69",
        f"id;works;homes\n{HEADS}\n1;36;1\n2;30;2",
        f"Bids\n\nHour;works;homes;Total\n{HEADS}\n0;36;1;37\n1;30;2;32\nSum;66;3;69\nA. Jensen",
        f"{HEADS}\nZeit;works;homes\n0-1 Uhr;36;1\n1-2 Uhr;30;2",
        f";works;homes (kW)\n{HEADS}\n00:00;36;1000\n01:00;30;2000",
        f"id;works;homes\n{HEADS}\nHour;MW;kW\n1;36;1000\n2;30;2000",
        "Name;works;homes\nArt;Offer;Bid\nPreis (ct/kWh);5;9\nStunde\n1;36;1\n2;30;2",
        "id;works;;homes\nside;sell;;buy\nhour;Pris;MW;Pris;MW\n1;50;36;90;1\n2;50;30;90;2",
        long("Kotelna;Nákup/prodej;Hodina;Cena bez DPH (€/MWh);Výkon", "prodej", "nákup"),
        long("Unit;Køb/salg;Time;€/MWh;MW", "salg", "køb", "1.", "2."),
        "id;side;Pris;1;2;Enhed;Valuta\nworks;sell;50;36;30;MW;€\nhomes;buy;90;1000;2000;kW;EUR",
        f"Time;works;homes;Bemærkninger\n{HEADS}\n1;36;1;ny rist\n2;30;2;7",
        f"id;works;homes\n{HEADS}\nHour;MW;kW;Huom.\n1;36;1000\n2;30;2000;huolto",
        f"id;works;homes\n{HEADS}\n1;36;1\n2;30;2;cold night",
        "Datum;Stunde;works;homes\n;side;sell;buy\n;price;50;90\n15.01.2026;1;36;1\n;2;30;2",
        "Nr;von;bis;works;homes\nside;;;sell;buy\nprice;;;50;90\n1;0;1;36;1\n2;1;2;30;2\nSum;;;66;3",
        "Lp.;Godzina;works;homes;Uwagi\n;side;sell;buy\n;price;50;90\n1;0-1;36;1;x\n2;1-2;30;2",
        "Tag;Uhrzeit;works;homes\nside;;sell;buy\nprice;;50;90\nDo;00:00;36;1\nDo;01:00;30;2",
        ";;works;homes\nside;;sell;buy\nprice;;50;90\n;1;36;1\n;2;30;2",
        "Datum;Stunde;works;homes\nside;;sell;buy\nPreis;ct/kWh;5;9\n15.01.2026;1;36;1\n;2;30;2",
        "id;works;homes\nside;sell;buy\nPreis;5;9\nPreiseinheit;ct/kWh;ct/kWh\n1;36;1\n2;30;2",
        "id;works;homes\nside;sell;buy\nPreis;5;9\n1;36;1\n2;30;2\nNB:;Preise in ct/kWh",
        "id;Art;Preis;1;2\nworks;S;5;36;30\nhomes;B;9;1;2\nHinweis:;Preise in ct/kWh",
        "id;side;price;unit;1;2;unit\nworks;S;5;ct/kWh;36;30;MW\nhomes;B;9;ct/kWh;1000;2000;kW",
        f"id;side;Hinta €/MWh alv 0 %;1;2\n{ROWS}",
        workbook(
            Cover=[["Name", "The works"]],
            Bids=[
                [None, "id", "works", "homes"],
                [None, "side", "sell", "buy"],
                [None, "price", 50, 90],
                [None, time(0), 36, 1],
                [None, time(1), 30, 2],
            ],
        ),
    ],
    ids=lambda content: "",
)
def test_every_layout_gives_the_same_orders(content):
    assert orders(content) == EXPECTED


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (f"id;works;homes\n{HEADS}\n1;36;1\n2;30;x", "line 5, column 3: 'x' is not a number"),
        (f"id;works;homes\n{HEADS}\n1;36;1\n2;30", "column 3, id 'homes': quantity_mw has no"),
        (f"id;works;homes\n{HEADS}\nzome;A;A\n1;36;1", "'zome' is not a column of the orders"),
        (f"id;works;homes\n{HEADS}\n1;36;1;5\n2;30;2;5", "column 4: has no id"),
        (f"Date;16.01.2026\nid;works;homes\n{HEADS}\n1;36;1\n2;30;2", "names the day"),
        ("hour;works;homes\n1;36;1\n2;30;2", "with rows id, side and price above its periods"),
        ("id;side;price;quantity;von;bis\nworks;sell;50;36;0;2", "longer than a period"),
        ("date;hour;a\n;side;sell\n;price;5\n16.01.2026;1;3\n;2;3", "starts no period"),
        ("date;hour;a\n;side;sell\n15.01.2026;1;3\n16.01.2026;1;3", "line 4: begins another day"),
        ("id;a;note\nside;sell\nprice;5;ct/kWh\n1;3\n2;3", "'price [ct/kWh]'"),
        ("from;to;a\nside;;sell\nprice;;5\n0;2;3", "longer than a period"),
        ("id;side;price;quantity;note\nworks;sell;50;36;cijena u EUR/GJ", "'price [EUR/GJ]'"),
        ("id;side;price;quantity;Měna\nworks;sell;50;36;Kč", "is in Kč, but EUR/MWh is needed"),
        ("id;side;price;quantity [MW];unit\nworks;sell;50;36;kW", "but its row says kW"),
        ("id;side;price;quantity;unit\nworks;sell;50;36;GJ", "may be a price for a GJ"),
        ("id;side;Preis brutto;quantity\nworks;sell;50;36", "is not a column"),
        ("id;side;price;quantity;bis\nworks;sell;50;36;1", "but no starts"),
        ("id;side;price;quantity\nworks;sell;50 kr. stykket;36", "write its unit in a known way"),
        ("id;side;price [ct/kWh];quantity\nworks;sell;50 €;36", "convert it to ct/kWh"),
    ],
)
def test_a_fault_is_named_at_its_place_in_the_file(content, words):
    assert words in refusal(orders, content)


@pytest.mark.parametrize(
    "content",
    [
        f"Stunde;works;homes\n{HEADS}\n1;36;1\n2;30;2",
        long("id;side;Stunde;price;quantity", "sell", "buy"),
    ],
)
def test_hours_in_any_language_are_no_quarter_hours(content):
    quarters = TWO_HOURS.model_copy(update={"period_minutes": 15})
    assert "counts hours" in refusal(orders, content, quarters)


def test_names_may_tell_the_sides():
    text = "Stunde;Verkauf BHKW;;Kauf Stadt\n;MW;€/MWh;MW;€/MWh\n1;36;50;1;90\n2;30;50;2;90"
    assert orders(text) == {"Verkauf BHKW": EXPECTED["works"], "Kauf Stadt": EXPECTED["homes"]}
    assert "no header" in refusal(orders, text.replace("Verkauf", "Bid").replace("Kauf", "Bid"))


def test_each_remedy_leads_from_a_lone_sheet_to_its_book(tmp_path):
    def read(**sheets):
        (tmp_path / "book.xlsx").write_bytes(workbook(**sheets))
        return read_book(tmp_path / "book.xlsx")

    sheets = {"Ark1": [["Navn", "Type", "MW", "kr./MWh"], ["Flis", "salg", 30, 250]]}
    assert "with delivery_day in one cell" in refusal(read, **sheets)
    sheets["market"] = [["delivery_day", "2026-01-15"]]
    assert "no sheet named zones" in refusal(read, **sheets)
    sheets["zones"] = [["id"], ["By"]]
    assert "give the market the currency DKK or" in refusal(read, **sheets)
    sheets["market"] += [["currency", "DKK"], ["price_floor", 0], ["price_cap", 9000]]
    assert [(order.id, order.price) for order in read(**sheets).orders] == [("Flis", 250)]
    assert "'Ark1' would not be read" in refusal(read, **sheets, Ark2=sheets["Ark1"])


def test_a_folder_whose_orders_have_another_name_is_no_empty_market(tmp_path):
    (tmp_path / "market.toml").write_text("delivery_day = 2026-01-15\nperiods = 2")
    (tmp_path / "zones.csv").write_text("id\ntown")
    (tmp_path / "bud.csv").write_text(f"id;side;price;1;2\n{ROWS}")
    assert "'bud.csv' would not be read" in refusal(read_book, tmp_path)
    (tmp_path / "bud.csv").rename(tmp_path / "orders-bud.csv")
    assert len(read_book(tmp_path).orders) == 2


def test_only_the_one_zone_of_a_market_may_be_left_out(tmp_path):
    (tmp_path / "market.toml").write_text("delivery_day = 2026-01-15\nperiods = 2")
    (tmp_path / "orders.csv").write_text(f"id;side;price;1;2\n{ROWS}")
    (tmp_path / "zones.csv").write_text("id\ntown")
    assert {order.zone for order in read_book(tmp_path).orders} == {"town"}
    (tmp_path / "zones.csv").write_text("id\ntown\nport")
    assert "zone" in refusal(read_book, tmp_path)
    sheets = {"market": [["delivery_day", "2026-01-15"], ["periods", 1]], "zones": [["id"], ["A"]]}
    down = [["id", "works"], ["side", "sell"], ["price", 50], [1, 36]]
    (tmp_path / "book.xlsx").write_bytes(workbook(**sheets, orders=down))
    assert read_book(tmp_path / "book.xlsx").orders[0].zone == "A"
