"""The workbook's inputs: a named cell for each, and the yearly amounts that they make."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from heatmarket.economics.feasibility import Feasibility
from heatmarket.economics.producer import Asset
from heatmarket.economics.sales import per_mwh
from heatmarket.economics.terms import GROWTH_FIELDS
from heatmarket.reports.verdicts import component_name
from heatmarket.reports.workbook.formulas import ONE, Formula, added, least
from heatmarket.reports.workbook.pages import PER_CENT, PLAIN, PRICE, RATIO, WHOLE, CaseSheet

WIDTHS = (40, 17, 21, 31, 10)

_ANY, _NOT_NEGATIVE = (-1e15, 1e15), (0, 1e15)
_SHARE, _RATE, _GROWTH = (0, 1), (0, 0.99), (-0.25, 0.25)
_POWER_PARTS = ("power", "pumping", "power_credit")
_GROWING = {
    "heat_price": "Heat prices",
    "power_price": "Power prices and fees",
    "fuel_price": "Fuel and CO2 prices",
    "upkeep": "Upkeep and later purchases",
}


class YearlyAmount(NamedTuple):
    """A `Stream` of the business case, as a formula. Income is positive."""

    label: str
    at_todays_prices: Formula
    price: str | None
    follows_sales: bool = True
    is_support: bool = False


@dataclass(frozen=True)
class CaseCells:
    """What the other sheets compute from."""

    amounts: list[YearlyAmount]
    investments: dict[str, Formula]
    """By the asset's name."""
    investment: Formula
    granted: Formula
    overhauls: list[tuple[int, Formula]]
    """The year and the amount of each."""
    residual_value: Formula | None
    growth: dict[str, Formula]
    degradation: Formula
    discount_rate: Formula
    tax_rate: Formula

    def in_year(self, amount: YearlyAmount, year: Formula | int) -> Formula:
        """For a whole year."""
        factor = ONE + self.growth[amount.price] if amount.price else None
        if amount.follows_sales:
            kept = ONE - self.degradation
            factor = kept if factor is None else factor * kept
        return amount.at_todays_prices * (ONE if factor is None else factor**year)


class InputWriter:
    """Lists the inputs down a page, from a given row on."""

    def __init__(self, page: CaseSheet, row: int, report: Feasibility) -> None:
        self._page, self.row, self._report = page, row, report
        self._case, self._currency = report.case, report.currency
        self._per_mwh = f"{report.currency}/MWh"

    def write(self) -> CaseCells:
        finance = self._case.finance
        self._section("A year's sales and costs, at today's prices")
        sold = self._input("Heat sold", "heat_sold", self._case.sold_mwh, "MWh a year", WHOLE)
        amounts = [*self._trade(sold), *self._credits(sold)]
        self._section("Investment and fixed upkeep")
        investments = self._investments()
        total = self._figure("Investment in all", "investment", added(investments.values()))
        upkeep = self._figure("Fixed upkeep a year", "fixed_upkeep", self._upkeep(investments))
        amounts.append(YearlyAmount("Fixed upkeep", -upkeep, "upkeep", follows_sales=False))
        granted = self._grants(total)
        overhauls = [
            (each.year, self._sum(f"Overhaul in year {each.year}", f"overhaul_{n}", each.amount))
            for n, each in enumerate(finance.reinvestments, start=1)
        ]
        residual = None
        if finance.residual_value is not None:
            residual = self._sum("Residual value", "residual_value", finance.residual_value, _ANY)
        self._section("Change from year to year")
        growth = {
            price: self._term(_GROWING[price], field, "a year", _GROWTH)
            for price, field in GROWTH_FIELDS.items()
            if any(amount.price == price for amount in amounts)
        }
        degradation = self._term("Sales lost as the plant ages", "degradation", "a year", (0, 0.25))
        self._section("Finance")
        discount_rate = self._term("Discount rate", "discount_rate", "a year", _RATE)
        tax_rate = self._term("Tax on profit", "tax_rate", "", _RATE)
        self._fixed("Years of operation", self._case.lifetime_years or 0)
        return CaseCells(
            *(amounts, investments, total, granted, overhauls, residual),
            *(growth, degradation, discount_rate, tax_rate),
        )

    def _trade(self, sold: Formula) -> Iterator[YearlyAmount]:
        """Heat, fuel and power as a quantity and its mean price; the rest by the MWh of heat."""
        left: dict[tuple[str, str | None], float] = defaultdict(float)
        for stream in self._case.trading:
            left[stream.part, stream.price] += stream.base_eur
        if (price := per_mwh(left["revenue", "heat_price"], sold.value)) is not None:
            del left["revenue", "heat_price"]
        label = "Heat price, mean" + ", with uplift" * bool(self._report.uplift)
        yield YearlyAmount(
            "Heat sold", sold * self._price(label, "heat_price", price or 0.0), "heat_price"
        )
        if price is not None:
            yield from self._fuel(sold, left)
            yield from self._power(sold, left)
        for (part, follows), eur in left.items():
            if eur:
                yield self._other_cost(sold, part, follows, eur)

    def _fuel(
        self, sold: Formula, left: dict[tuple[str, str | None], float]
    ) -> Iterator[YearlyAmount]:
        """It takes what it accounts for out of `left`, as `_power` does."""
        footprint = self._report.footprint
        if not footprint or not (mwh := footprint.fuel_mwh / self._report.years):
            return
        price = self._price(
            "Fuel price, mean", "fuel_price", -left.pop(("fuel", "fuel_price"), 0) / mwh
        )
        use = self._ratio("Fuel burnt", "fuel_use", mwh / sold.value)
        yield YearlyAmount("Fuel", -sold * use * price, "fuel_price")
        if co2_eur := -left.pop(("co2", "fuel_price"), 0):
            co2 = self._price("CO2 cost of a MWh of fuel", "co2_cost", co2_eur / mwh)
            yield YearlyAmount(component_name("co2"), -sold * use * co2, "fuel_price")
            price += co2
        if price.value and (eur := left.pop(("power_forgone", "fuel_price"), 0)):
            label = "Fuel that power alone would burn"
            anyway = self._ratio(label, "fuel_for_power_alone", eur / price.value / sold.value)
            yield YearlyAmount(label, sold * anyway * price, "fuel_price")

    def _power(
        self, sold: Formula, left: dict[tuple[str, str | None], float]
    ) -> Iterator[YearlyAmount]:
        footprint = self._report.footprint
        if not footprint or not (mwh := footprint.power_mwh / self._report.years):
            return
        paid_eur = -sum(left.pop((part, "power_price"), 0) for part in _POWER_PARTS)
        price = self._price("Power price, mean", "power_price", paid_eur / mwh)
        if mwh > 0:
            fee_eur = -left.pop(("power_fee", "power_price"), 0)
            fee = self._price(component_name("power_fee"), "power_fee", fee_eur / mwh)
            use = self._ratio("Power bought", "power_use", mwh / sold.value)
            yield YearlyAmount(component_name("power"), -sold * use * price, "power_price")
            yield YearlyAmount(component_name("power_fee"), -sold * use * fee, "power_price")
        else:
            made = self._ratio("Power sold", "power_made", -mwh / sold.value)
            yield YearlyAmount(component_name("power_credit"), sold * made * price, "power_price")
        if price.value > 0 and (eur := -left.pop(("power_forgone", "power_price"), 0)):
            label = "Power alone, forgone"
            lost = self._ratio(label, "power_forgone", eur / price.value / sold.value)
            yield YearlyAmount(label, -sold * lost * price, "power_price")

    def _other_cost(self, sold: Formula, part: str, price: str | None, eur: float) -> YearlyAmount:
        label, name = component_name(part), part
        if part == "power_forgone":
            name += f"_{price}"
        sign = 1 if eur > 0 else -1
        if (each := per_mwh(abs(eur), sold.value)) is None:
            amount = self._sum(f"{label}, a year", f"{name}_per_year", abs(eur), _ANY)
            return YearlyAmount(label, amount if sign > 0 else -amount, price)
        rate = self._price(label, f"{name}_per_mwh", each, f"{self._per_mwh} of heat")
        return YearlyAmount(label, (sold if sign > 0 else -sold) * rate, price)

    def _credits(self, sold: Formula) -> Iterator[YearlyAmount]:
        finance, unit = self._case.finance, f"{self._per_mwh} of heat"
        support = self._price("Support", "support_per_mwh", finance.support_per_mwh, unit)
        if finance.support_years:
            self._fixed("Years of support", finance.support_years)
        yield YearlyAmount("Support", sold * support, None, is_support=True)
        if eur := finance.avoided_cooling_per_mwh:
            cooling = self._price("Cooling avoided", "avoided_cooling_per_mwh", eur, unit)
            yield YearlyAmount("Cooling avoided", sold * cooling, "power_price")
        if eur := finance.capacity_payment_per_mw_year * self._case.capacity_mw:
            payment = self._sum("Capacity payment a year", "capacity_payment", eur)
            yield YearlyAmount("Capacity payment", payment, None, follows_sales=False)

    def _investments(self) -> dict[str, Formula]:
        return {
            asset.name: self._input(
                *(f"Investment: {asset.name}", f"investment_{stem}", asset.investment),
                *(self._currency, WHOLE),
                is_assumed=self._is_assumed(asset, "investment", "investment_per_mw"),
            )
            for asset, stem in self._assets()
            if asset.investment
        }

    def _upkeep(self, investments: dict[str, Formula]) -> Formula:
        terms = []
        for asset, stem in self._assets():
            label = f"Upkeep: {asset.name}"
            if asset.fixed_om_share and asset.investment:
                share = self._input(
                    *(label, f"upkeep_share_{stem}", asset.fixed_om_share),
                    *("of its investment a year", PER_CENT, _SHARE),
                    is_assumed=self._is_assumed(asset, "fixed_om_share"),
                )
                terms.append(share * investments[asset.name])
            if asset.fixed_om_per_year:
                amount = self._input(
                    *(label, f"upkeep_of_{stem}", asset.fixed_om_per_year),
                    *(f"{self._currency} a year", WHOLE),
                    is_assumed=self._is_assumed(asset, "fixed_om_per_year", "fixed_om_per_mw_year"),
                )
                terms.append(amount)
        return added(terms or [self._sum("Upkeep a year", "upkeep", 0.0)])

    def _grants(self, investment: Formula) -> Formula:
        amount = self._sum("Grant", "grant", self._case.finance.grant)
        share = self._term("Grant, as a share", "grant_share", "of the investment", _SHARE)
        granted = least(amount + share * investment, investment)
        return self._figure("Grants in all", "granted", granted)

    def _assets(self) -> Iterator[tuple[Asset, str]]:
        """Each with a word for the names of its cells: its own name, if a formula can hold that."""
        taken = set()
        for number, asset in enumerate(self._case.assets, start=1):
            stem = asset.name.lower().replace(" ", "_")
            if stem in taken or not re.fullmatch("[a-z][a-z0-9_]{0,17}", stem):
                stem = str(number)
            taken.add(stem)
            yield asset, stem

    def _is_assumed(self, asset: Asset, *fields: str) -> bool:
        owner = None if asset is self._case.assets[0] else asset.name
        return any(each.asset == owner and each.field in fields for each in self._report.assumed)

    def _section(self, title: str) -> None:
        self.row += 1
        for column, text in enumerate((title, "", "", "Name in formulas", "")):
            self._page.text(self.row, column, text, "section")
        self.row += 1

    def _term(self, label: str, field: str, unit: str, limits: tuple[float, float]) -> Formula:
        return self._input(label, field, getattr(self._case.finance, field), unit, PER_CENT, limits)

    def _price(self, label: str, name: str, value: float, unit: str = "") -> Formula:
        assumed = {"variable_om_per_mwh": "variable_om", "co2_cost": "emissions.co2_kg_per_gj"}
        is_assumed = self._is_assumed(self._case.assets[0], assumed.get(name, ""))
        unit = unit or self._per_mwh
        digits = RATIO if 0 < abs(value) < 0.1 else PRICE
        return self._input(label, name, value, unit, digits, _ANY, is_assumed=is_assumed)

    def _ratio(self, label: str, name: str, value: float) -> Formula:
        assumed = {"fuel_use": "efficiency", "power_use": "cop", "power_made": "power_to_heat"}
        is_assumed = self._is_assumed(self._case.assets[0], assumed.get(name, ""))
        return self._input(label, name, value, "MWh/MWh of heat", RATIO, is_assumed=is_assumed)

    def _sum(
        self, label: str, name: str, value: float, limits: tuple[float, float] = _NOT_NEGATIVE
    ) -> Formula:
        return self._input(label, name, value, self._currency, WHOLE, limits)

    def _input(
        self,
        label: str,
        name: str,
        value: float,
        unit: str,
        digits: str,
        limits: tuple[float, float] = _NOT_NEGATIVE,
        *,
        is_assumed: bool = False,
    ) -> Formula:
        cell = self._page.put(self.row, 1, value, digits, "input")
        low, high = limits
        wanted = "a number of at least 0" if limits == _NOT_NEGATIVE else "a number"
        if digits == PER_CENT:
            wanted = f"{low:.0%} to {high:.0%}"
        rule = {"validate": "decimal", "criteria": "between", "minimum": low, "maximum": high}
        self._page.sheet.data_validation(cell.text, rule | {"error_message": f"Give {wanted}."})
        self._end_row(label, unit, name, "assumed" * is_assumed)
        return self._page.named(name, cell)

    def _figure(self, label: str, name: str, formula: Formula) -> Formula:
        cell = self._page.put(self.row, 1, formula, WHOLE, "result")
        self._end_row(label, self._currency, name)
        return self._page.named(name, cell)

    def _fixed(self, label: str, years: float) -> None:
        """It decides the rows of the other sheets, and so is no input."""
        self._page.put(self.row, 1, years, PLAIN)
        self._end_row(label, "years", "(fixed in this workbook)")

    def _end_row(self, label: str, unit: str, name: str, remark: str = "") -> None:
        self._page.text(self.row, 0, label, "wrapped")
        for column, text in enumerate((f" {unit}", name, remark), start=2):
            self._page.text(self.row, column, text, "muted")
        self.row += 1
