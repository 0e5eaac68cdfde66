"""The business case as a workbook, recalculated by LibreOffice."""

import io
import shutil
import subprocess

import numpy as np
import openpyxl
import pytest

from heatmarket.economics.appraisal import feasibility
from heatmarket.economics.sales import Sales
from heatmarket.reports.workbook.case_workbook import case_workbook
from heatmarket.studies.reports.study import study_files
from heatmarket.tools.assessment.report import assessment_files
from tests.support.assessments import DATA_CENTRE, assessed
from tests.support.producers import parse_producer
from tests.support.small_studies import buy, simulate

PLANT = {"id": "p", "zone": "A", "capacity_mw": 2, "lifetime_years": 20}
PUMP = PLANT | {"investment_per_mw": 900_000, "fixed_om_share": 0.01, "variable_om": 2}
PUMP |= {"cop": 4, "power_price": 80, "power_fee": 10, "excess_heat_price": 1}
CHP = PLANT | {"investment_per_mw": 700_000, "fixed_om_per_mw_year": 9000, "efficiency": 0.45}
CHP |= {"fuel_price": 35, "power_to_heat": 0.9, "power_price": 80, "tax_rate": 0.22}
CHP |= {"co2_price": 60, "emissions": {"co2_kg_per_gj": 56.1}, "fuel_price_growth": 0.01}
PIPE = {"name": "pipe", "investment": 300_000, "lifetime_years": 40, "fixed_om_share": 0.01}
CONTROLS = {"name": "=1+1 & <Ž>", "investment": 60_000, "lifetime_years": 8}
ALL_TERMS = PUMP | {"assets": [PIPE, CONTROLS], "tax_rate": 0.25, "degradation": 0.005}
ALL_TERMS |= {"heat_price_growth": 0.02, "power_price_growth": 0.03, "upkeep_growth": 0.015}
ALL_TERMS |= {"grant": 100_000, "grant_share": 0.1, "support_per_mwh": 4, "support_years": 10}
ALL_TERMS |= {"avoided_cooling_per_mwh": 3, "capacity_payment_per_mw_year": 5000}
ALL_TERMS |= {"reinvestments": [{"year": 12, "amount": 150_000}]}
BROKEN_YEARS = ALL_TERMS | {"lifetime_years": 17.5, "support_years": 6.25}
BROKEN_YEARS |= {"assets": [PIPE, CONTROLS | {"lifetime_years": 7.3}], "depreciation_years": 9.5}

# A plant, the cells that an accountant changes, and the same change as a producer states it.
CHANGES = {
    "plain": (PUMP, {}, {}),
    "all terms": (ALL_TERMS, {}, {}),
    "broken years": (BROKEN_YEARS, {}, {}),
    "dismantled": (CHP | {"residual_value": -400_000, "depreciation_years": 25}, {}, {}),
    "no sales": (PUMP | {"sold_mw": 0}, {}, {}),
    "heat price": (ALL_TERMS, {"heat_price": 70}, {"heat_price": 70}),
    "never repaid": (PUMP, {"heat_price": 20}, {"heat_price": 20}),
    "repaid too late": (PUMP, {"heat_price": 32}, {"heat_price": 32}),
    "heat sold": (ALL_TERMS, {"heat_sold": 8760}, {"sold_mw": 1}),
    "power price": (ALL_TERMS, {"power_price": 120}, {"power_price": 120}),
    "power sold": (CHP, {"power_price": 120}, {"power_price": 120}),
    "extraction": (
        CHP | {"power_loss": 0.2, "power_price": 130},
        {"power_price": 150, "fuel_price": 30},
        {"power_price": 150, "fuel_price": 30},
    ),
    "fuel price": (CHP, {"fuel_price": 28}, {"fuel_price": 28}),
    "free fuel": (CHP | {"fuel_price": 0}, {"fuel_price": 28}, {"fuel_price": 28}),
    "growth": (PUMP, {"heat_price_growth": 0.03}, {"heat_price_growth": 0.03}),
    "costs outgrow": (PUMP, {"power_price_growth": 0.045}, {"power_price_growth": 0.045}),
    "upkeep growth": (BROKEN_YEARS, {"upkeep_growth": 0.04}, {"upkeep_growth": 0.04}),
    "investment": (ALL_TERMS, {"investment_plant": 3e6}, {"investment_per_mw": 1.5e6}),
    "cheap": (PUMP, {"investment_plant": 1e5}, {"investment_per_mw": 5e4}),
    "discount rate": (BROKEN_YEARS, {"discount_rate": 0.03}, {"discount_rate": 0.03}),
    "no interest": (BROKEN_YEARS, {"discount_rate": 0}, {"discount_rate": 0}),
    "grant": (CHP, {"grant": 500_000}, {"grant": 500_000}),
    "all granted": (PUMP, {"grant_share": 1}, {"grant_share": 1}),
    "tax": (PUMP, {"tax_rate": 0.3}, {"tax_rate": 0.3}),
}


def report_of(plant):
    stated = dict(plant)
    price, sold_mw = stated.pop("heat_price", 50), stated.pop("sold_mw", 1.5)
    days = np.arange("2026-01-01", "2027-01-01", dtype="datetime64[D]")
    hours, available_mw, sold_mw, prices = (np.full(365, float(v)) for v in (24, 2, sold_mw, price))
    return feasibility(parse_producer(stated), Sales(days, hours, available_mw, sold_mw, prices))


def opened(content, **options):
    return openpyxl.load_workbook(io.BytesIO(content), **options)


def named(book, name):
    [(sheet, place)] = book.defined_names[name].destinations
    return book[sheet][place.replace("$", "")]


def assert_shows(book, report):
    flows = [cell.value for (cell,) in named(book, "net_cash_flows")]
    assert flows == pytest.approx([flow.net for flow in report.cash_flows], abs=1e-3)
    for name, figure, words in (
        ("net_present_value", report.npv, None),
        ("internal_rate", report.irr, "none"),
        ("payback", report.payback_years, "not repaid"),
        ("discounted_payback", report.discounted_payback_years, "not in its life"),
    ):
        expected = words if figure is None else pytest.approx(figure, rel=1e-7, abs=1e-6)
        assert named(book, name).value == expected, name


def recalculated(books, folder):
    """By one start of LibreOffice. Saving with openpyxl has dropped the stored values."""
    paths = {name: folder / f"{name}.xlsx" for name in books}
    for name, book in books.items():
        book.save(paths[name])
        assert named(opened(paths[name].read_bytes(), data_only=True), "payback").value is None
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", folder / "out"]
    subprocess.run([*command, *paths.values()], check=True, capture_output=True, timeout=600)
    done = {name: (folder / "out" / path.name).read_bytes() for name, path in paths.items()}
    return {name: opened(content, data_only=True) for name, content in done.items()}


def assert_same_cells(stored, again):
    for sheet in stored:
        for cell in (cell for row in sheet for cell in row if isinstance(cell.value, int | float)):
            value = again[sheet.title][cell.coordinate].value
            assert value == pytest.approx(cell.value, rel=1e-7, abs=1e-6), cell


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
def test_recalculated_it_gives_what_the_code_gives(tmp_path, subtests):
    written = {name: case_workbook(report_of(plant)) for name, (plant, _, _) in CHANGES.items()}
    books = {name: opened(content) for name, content in written.items()}
    for name, (_, cells, _) in CHANGES.items():
        for cell, value in cells.items():
            named(books[name], cell).value = value
    for name, book in recalculated(books, tmp_path).items():
        plant, cells, changes = CHANGES[name]
        with subtests.test(name):
            report = report_of(plant | changes)
            assert_shows(book, report)
            if cells:
                assert report.npv != pytest.approx(report_of(plant).npv)
            else:
                assert_same_cells(opened(written[name], data_only=True), book)


def test_it_reads_rightly_without_a_recalculation():
    report = report_of(BROKEN_YEARS)
    book = opened(case_workbook(report), data_only=True)
    assert_shows(book, report)
    assert (named(book, "heat_price").value, named(book, "power_price").value) == (50, 80)
    repaid = [max(cell.value or 0 for cell in book["Payback"][column][3:]) for column in "FH"]
    assert repaid == pytest.approx([report.payback_years, report.discounted_payback_years])


def test_inputs_are_marked_formulas_name_them_and_text_stays_text():
    plant = ALL_TERMS | {"name": "=HYPERLINK(1)", "variable_om": 0.002}
    book = opened(case_workbook(report_of(plant)))
    front = book["Business case"]
    assert front["A1"].value == "Business case: =HYPERLINK(1) (p)"
    assert front["A3"].value.startswith("variable_om is 0.002 EUR/MWh. Is that for each kWh?")
    bought = book["Purchases"]["A6"]
    assert (bought.value, bought.data_type) == (CONTROLS["name"], "s")
    assert book["Cash flows"]["B5"].value == (
        "=heat_sold*heat_price*((1+heat_price_growth)*(1-degradation))^A5"
    )
    shaded = {cell.row for cell in front["B"] if cell.fill.fill_type}
    assert {named(book, name).row for name in ("heat_price", "grant", "investment_3")} <= shaded
    assert {front.cell(row, 2).data_type for row in shaded} == {"n"}


def test_a_study_writes_one_for_each_producer_with_an_investment():
    plants = [PUMP, {"id": "old", "zone": "A", "capacity_mw": 20, "fuel_price": 60}]
    summary = simulate(days=1, orders=[buy()], producers=plants)
    files = study_files(summary)
    assert "producers/old.xlsx" not in files
    book = opened(files["producers/p.xlsx"], data_only=True)
    assert_shows(book, summary.producers["p"])
    assert "prorated from 1 day" in book.active["A3"].value


def test_it_says_when_a_shortage_made_the_price():
    summary = simulate(days=1, orders=[buy([1] * 22 + [5] * 2, 4000)], producers=[PUMP])
    front = opened(case_workbook(summary.producers["p"])).active
    assert "2 hours of shortage bring" in front["A4"].value


def test_an_assessment_writes_one():
    assessment = assessed(**DATA_CENTRE, power_price=80, power_fee=15, pipe={"pumping": True})
    book = opened(assessment_files(assessment)["business-case.xlsx"], data_only=True)
    assert_shows(book, assessment.feasibility)
    prices = [named(book, name).value for name in ("heat_price", "power_price", "power_fee")]
    assert prices == pytest.approx([60, 80, 15])
