import io
import json
import subprocess
import sys
from datetime import date, datetime

import openpyxl
import pytest
import tomli_w
import xlsxwriter

from heatmarket.book.calendar import Horizon
from heatmarket.files.books import read_book
from heatmarket.files.sheets import read_items, read_orders
from heatmarket.files.sheets.columns import columns_of
from heatmarket.files.sheets.write import template_workbook
from tests.support.producers import parse_producer
from tests.support.sample_books import TOWN, bid, book, offer, pipe, stepped
from tests.support.user_files import local_times, refusal, saved_workbook, workbook

TWO_HOURS = Horizon(delivery_day="2026-01-02", timezone="Europe/Berlin", periods=2)
BOILER = offer(price=20.5, quantity_mw=[1200.5, 8])
HEAD = "id,type,side,zone"
LEAD = "boiler,simple,sell,A"


def orders(content, horizon=TWO_HOURS, name="upload"):
    return read_orders(content.encode() if isinstance(content, str) else content, name, horizon)


def same(found, *expected):
    """Whether the orders are equal, where a list of one repeated number is that number."""

    def plain(value):
        return value[0] if isinstance(value, list) and value[1:] == value[:-1] else value

    return [{name: plain(value) for name, value in order.items()} for order in found] == [*expected]


@pytest.mark.parametrize(
    "content",
    [
        f"{HEAD},period,price,quantity_mw\n{LEAD},1,20.5,1200.5\n{LEAD},2,20.5,8",
        f"{HEAD},period,price,quantity_mw\n{LEAD},,20.5,8\nboiler,,,,1,,1200.5",
        f"{HEAD},hour,price,quantity_mw\n{LEAD},1,20.5,8\n{LEAD},0,20.5,1200.5",
        f"{HEAD},time,price,quantity\n{LEAD},00:00,20.5,1200.5\n{LEAD},1:00,20.5,8",
        f"{HEAD},time,price,volume\n{LEAD},02/01/2026 00:00,20.5,1200.5\n"
        f"{LEAD},02/01/2026 01:00,20.5,8",
        f"{HEAD},start,price,quantity\n{LEAD},2026-01-01T23:00Z,20.5,1200.5\n"
        f"{LEAD},2026-01-02T00:00Z,20.5,8",
        f"{HEAD},date,hour,price,quantity\n{LEAD},1/2/2026,1,20.5,1200.5\n{LEAD},1/2/2026,2,20.5,8",
        f"{HEAD},price,1,2\n{LEAD},20.5,1200.5,8",
        f"{HEAD},price,00:00-01:00,01:00-02:00\n{LEAD},20.5,1200.5,8",
        f"{HEAD},field,H1,H2\n{LEAD},Price,20.5,20.5\n{LEAD},Quantity [kW],1200500,8000",
        f"{HEAD},price_1,price_2,quantity_mw_1,quantity_mw_2\n{LEAD},20.5,20.5,1200.5,8",
        f"{HEAD},Price (ct/kWh),1,2\n,,,,,kW,kW\n{LEAD},2.05,1200500,8000",
        f"{HEAD},price,1,2,Notes\n{LEAD},20.5 €/MWh,1200.5 MW,8000 kW,ask Operations",
        "Offers for Friday\n\nOrder ID ; Side;ZONE;Price;1;2;\nboiler; Sell ;A;20,5;1.200,5;8;\n"
        ";;;;;;\nTotal;;;;1.200,5;8\n\nSent by the works",
        f"sep=|\n{HEAD},price,1,2\n{LEAD},20.5,1200.5,8".replace(",", "|"),
        f"{HEAD},price,1,2\r\n{LEAD},20.5,1200.5,8".replace(",", "\t").encode("utf-16"),
        '"id" ,"side" ,"zone" ,"price" ,1,2\n"boiler" , "sell","A" ,"20,5" ,"1200,5",8',
        json.dumps([BOILER]),
        json.dumps({"orders": [BOILER]}).encode("utf-16"),
        tomli_w.dumps({"orders": [BOILER]}),
        workbook(
            About=[["Read me"]],
            Sheet2=[
                [],
                [None, "id", "side", "zone", "price", 1, 2],
                [None, "boiler", "SELL", "A", "20,5", 1200.5, "8"],
            ],
        ),
        workbook(
            Orders=[
                ["id", "side", "zone", "price", datetime(2026, 1, 2), datetime(2026, 1, 2, 1)],
                ["boiler", "sell", "A", 20.5, 1200.5, 8],
            ]
        ),
    ],
    ids=lambda content: "",
)
def test_every_form_gives_the_same_order(content):
    assert same(orders(content), BOILER)


def test_steps_blocks_and_stores_share_a_table():
    found = orders(
        "id,type,side,zone,step,period,price,quantity_mw,capacity (kWh),may_spill,loss_per_hour %\n"
        "boiler,simple,sell,A,1,,20,5\nboiler,simple,sell,A,2,,30,6\n"
        "chp,block,sell,A,1,1,25,0\nchp,block,sell,A,1,2,25,4\n"
        "007,storage,,A,,,,,500,Yes,0.7"
    )
    store = {"capacity_mwh": 0.5, "may_spill": True, "loss_per_hour": 0.007}
    assert found == [
        stepped(offer(), (20, 5), (30, 6)),
        offer("chp", type="block", price=25, quantity_mw=[0, 4]),
        {"id": "007", "type": "storage", "zone": "A", **store},
    ]


def test_energy_for_a_quarter_hour_becomes_power():
    quarter = Horizon(delivery_day="2026-01-02", period_minutes=15, periods=1)
    [order] = orders(f"{HEAD},price,quantity [MWh]\n{LEAD},20,2", quarter)
    assert order["quantity_mw"] == 8


@pytest.mark.parametrize("stamp", ["%H:%M", "%d.%m.%Y %H:%M"])
def test_the_doubled_hour_is_taken_in_sequence(stamp):
    day = Horizon(delivery_day="2026-10-25", timezone="Europe/Berlin")
    stamps = [t.strftime(stamp) for t in local_times("2026-10-25", 25, zone="Europe/Berlin")]
    down = [f"{HEAD},time,price,quantity", *(f"{LEAD},{s},9,{n}" for n, s in enumerate(stamps))]
    across = [f"{HEAD},price,{','.join(stamps)}", f"{LEAD},9,{','.join(map(str, range(25)))}"]
    for lines in (down, across):
        assert orders("\n".join(lines), day)[0]["quantity_mw"] == list(range(25))


@pytest.mark.parametrize(
    ("columns", "rows", "words"),
    [
        ("prise,quantity", ["20,5"], "'prise' is not a column of the orders; did you mean 'price'"),
        ("price,Price [€/MWh]", ["20,5"], "name the same column"),
        ("price,,quantity", ["20,3,5"], "column 6 has values but no name"),
        ("price,quantity", ["20,5,5"], "line 2: has 7 cells"),
        ("price,quantity", ["20,n/a"], "line 2, column 'quantity': 'n/a' is not a number"),
        ("price,quantity", ['"1,250",5'], "'1,250' may be 1250 or 1.25; save the"),
        ("price [DKK/MWh],quantity", ["20,5"], "is in DKK/MWh"),
        ("price,quantity [t/h]", ["20,5"], "is in t/h"),
        ("price,quantity [kW]", ["20,5 MW"], "stands in a column in kW"),
        ("price,quantity", ["20,5", "20,5"], "line 3: repeats an earlier id"),
        ("period,price,quantity", ["1,20,5", "1,30,5"], "line 3: repeats the id and period"),
        ("period,price,quantity", ["1,20,5"], "no value in period 2"),
        ("period,price,quantity", ["1,20,5", "3,20,5"], "period 3 lies outside 1 to 2"),
        ("time,price,quantity", ["00:30,20,5"], "starts no period"),
        (
            "date,price,quantity",
            ["2026-01-03,20,5"],
            "starts no period of the auction for 2026-01-02",
        ),
        ("period,price,quantity,fixed_cost", ["1,20,5,1", "2,20,5,2"], "is 2, but 1 earlier"),
        ("price,1,2", ["20,5,"], "quantity_mw has no value in period 2"),
        ("price,quantity,1,2", ["20,5,1,2"], "does not say what its periods across hold"),
        ("price,period,1,2", ["20,1,1,2"], "both across and in the column"),
    ],
)
def test_what_is_unclear_is_refused_at_its_place(columns, rows, words):
    text = "\n".join([f"{HEAD},{columns}", *(f"{LEAD},{row}" for row in rows)])
    assert words in refusal(orders, text)


def test_an_accent_is_the_same_however_it_is_stored():
    text = "id,period,quantity\ncaf\u00e9,1,5\ncafe\u0301,2,6"
    assert orders(text) == [{"type": "simple", "id": "café", "quantity_mw": [5, 6]}]


def test_a_block_has_one_price():
    text = "id,type,side,zone,period,price,quantity\na,block,sell,A,1,20,5\na,block,sell,A,2,21,5"
    assert "price differs between periods" in refusal(orders, text)


def test_all_bad_cells_are_listed_at_once():
    message = refusal(orders, f"{HEAD},price,quantity\n{LEAD},x,y\nb,simple,buy,A,z,1")
    assert "3 faults" in message


@pytest.mark.parametrize(
    ("cell", "words"),
    [("#DIV/0!", "#ERROR!"), ("=1+1", "NO SAVED RESULT"), (date(2026, 5, 1), "2026-05-01")],
)
def test_a_spoilt_optional_cell_does_not_pass_as_empty(cell, words):
    content = workbook(orders=[["id", "price", "quantity", "min_mw"], ["a", 20, 5, cell]])
    message = refusal(orders, content)
    assert "sheet 'orders', row 2, column 'min_mw'" in message
    assert words in message


def test_a_formula_counts_only_with_its_result():
    def saved(**result):
        content = io.BytesIO()
        with xlsxwriter.Workbook(content) as book:
            sheet = book.add_worksheet()
            sheet.write_row(0, 0, ["id", "price"])
            sheet.write(1, 0, "a")
            sheet.write_formula(1, 1, "=10*2", **result)
        return content.getvalue()

    assert orders(saved(value=20))[0]["price"] == 20
    assert "NO SAVED RESULT" in refusal(orders, saved())


@pytest.mark.parametrize(
    ("header", "value", "number_format", "field", "expected"),
    [
        ("loss_per_hour (%)", 0.07, "0%", "loss_per_hour", 0.07),
        ("loss_per_hour (%)", 7, '0" %"', "loss_per_hour", 0.07),
        ("loss_per_hour", 0.07, "0.0 %", "loss_per_hour", 0.07),
        ("charge", 500, '#,##0 "kW"', "charge_mw", 0.5),
        ("price", 20, '0.00 "€"', "price", 20),
    ],
)
def test_a_number_means_what_its_format_shows(header, value, number_format, field, expected):
    book = openpyxl.Workbook()
    for row in (["id", header], ["a", value]):
        book.active.append(row)
    book.active["B2"].number_format = number_format
    assert orders(saved_workbook(book))[0][field] == expected


def test_a_cell_merged_down_holds_for_each_row():
    book = openpyxl.Workbook()
    for row in (["id", "price", "participant"], ["a", 1, "works"], ["b", 2]):
        book.active.append(row)
    book.active.merge_cells("C2:C3")
    assert [order["participant"] for order in orders(saved_workbook(book))] == ["works", "works"]


def test_producers_with_named_series_units_and_assets(tmp_path):
    (tmp_path / "p.csv").write_text(
        "id;zone;Capacity [kW];Investment (EUR/kW);lifetime;power_price;COP;"
        "emissions.co2_kg_per_gj;assets.name;assets.investment;assets.lifetime_years\n"
        "pump;A;400;1.240;25;power;3,5;0;tank;9000;20\npump;;;;;;;;pipe;500;40"
    )
    [found] = read_items(tmp_path / "p.csv", "producers")
    assert found["power_price"] == "power"
    producer = parse_producer(found | {"power_price": 50})
    assert (producer.capacity_mw, producer.investment_per_mw, producer.cop) == (0.4, 1.24e6, 3.5)
    assert [(asset.name, asset.investment) for asset in producer.assets] == [
        ("tank", 9000),
        ("pipe", 500),
    ]


@pytest.fixture
def folder(tmp_path):
    files = {
        "market.toml": "delivery_day = 2026-01-15\nperiods = 2",
        "zones.csv": "id\nA\nB",
        "Pipes.CSV": "id;from;to;capacity\nmain;A;B;3",
        "orders-homes.json": json.dumps([bid()]),
        "orders-works.csv": f"{HEAD},price,quantity\n{LEAD},20,10",
        "~$orders.xlsx": "a spreadsheet's lock file",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    return tmp_path


EXPECTED = book(bid(), offer(), pipes=[pipe()])


@pytest.mark.parametrize(
    "market",
    [
        "field;value\nDelivery day;15.01.2026\nperiods;2",
        "The market\n\ndelivery_day,periods\n46037,2",
    ],
)
def test_a_folder_is_a_book(folder, market):
    assert read_book(folder) == read_book(EXPECTED)
    (folder / "market.csv").write_text(market)
    assert "'market.csv' and 'market.toml'" in refusal(read_book, folder)
    (folder / "market.toml").unlink()
    assert read_book(folder) == read_book(EXPECTED)


def test_a_book_may_name_the_files_of_its_lists(folder):
    files = {"zones": "zones.csv", "orders": ["orders-homes.json", "orders-works.csv"]}
    (folder / "day.json").write_text(json.dumps(EXPECTED | files))
    assert read_book(folder / "day.json") == read_book(EXPECTED)


def test_no_table_of_a_folder_is_lost_unseen(folder, caplog):
    (folder / "weather.csv").write_text("x")
    read_book(folder)
    assert "'weather.csv' is not read" in caplog.text
    (folder / "Pipes.CSV").rename(folder / "pipse.csv")
    assert "'pipse.csv': would not be read" in refusal(read_book, folder)
    assert "name a folder" in refusal(read_book, folder / "zones.csv")


def test_the_template_explains_every_column_that_it_has(tmp_path):
    (tmp_path / "book.xlsx").write_bytes(template_workbook())
    assert len(read_book(tmp_path / "book.xlsx").orders) == 5
    sheets = openpyxl.load_workbook(tmp_path / "book.xlsx")
    explained = {(row[0], row[1]) for row in sheets["guide"].values if row[4]}
    serves = {row[1]: row[5] for row in sheets["guide"].values if row[0] == "orders"}
    assert (serves["id"], serves["parent"], serves["step"]) == ("all", "block", "simple, unit")
    for kind in ("zones", "pipes", "orders"):
        header = next(sheets[kind].values)
        assert set(columns_of(kind)) <= set(header)
        assert {(kind, name) for name in header} <= explained


def test_a_json_book_loads_no_reader_of_tables():
    script = (
        "import sys; from heatmarket.files.books import read_book; read_book(sys.argv[1]);"
        "print(*(name for name in sys.modules))"
    )
    run = subprocess.run([sys.executable, "-c", script, TOWN], capture_output=True, check=True)
    heavy = {"pandas", "python_calamine", "charset_normalizer", "heatmarket.files.sheets"}
    assert not heavy & set(run.stdout.decode().split())
