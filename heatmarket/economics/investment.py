"""What a plant's assets cost each year, and what they return."""

from collections.abc import Sequence
from dataclasses import dataclass

from heatmarket.economics.finance import (
    capital_recovery_factor,
    payback_years,
    present_value_factor,
    tax_factor,
)
from heatmarket.economics.producer import Asset, Finance

ASSET_PREFIX = "asset:"
_LONGEST_PAYBACK_YEARS = 100.0


@dataclass(frozen=True)
class InvestmentReturn:
    """All None where nothing is invested."""

    npv: float | None = None
    payback_years: float | None = None
    """Undiscounted; None beyond 100 years."""
    discounted_payback_years: float | None = None
    """None beyond the lifetime."""
    break_even_eur: float | None = None


@dataclass(frozen=True)
class Outlay:
    """A plant's assets, the plant itself first, and how they are financed."""

    assets: Sequence[Asset]
    finance: Finance

    @property
    def investment_eur(self) -> float:
        return sum((asset.investment for asset in self.assets), 0.0)

    @property
    def lifetime_years(self) -> float | None:
        """That of the first asset that costs anything."""
        return next((asset.lifetime_years for asset in self.assets if asset.investment), None)

    @property
    def yearly_cost_eur(self) -> float:
        """Annuities, tax and upkeep."""
        return sum(self.yearly_costs().values())

    def yearly_costs(self) -> dict[str, float]:
        """A year's, by component. Tax is the share of the capital cost that k adds."""
        costs = {}
        for plant in self.assets[:1]:
            costs = {"capital": self._annuity(plant), "fixed_om": plant.upkeep_eur_per_year}
        for asset in self.assets[1:]:
            costs[ASSET_PREFIX + asset.name] = self._annuity(asset) + asset.upkeep_eur_per_year
        costs["tax"] = sum(self._annuity(a) * (self._tax_factor(a) - 1) for a in self.assets)
        return {name: eur for name, eur in costs.items() if eur}

    def taxed_yearly_cost(self) -> float:
        """(I * CRF + FOM) * k: the published figures apply the tax factor to the upkeep too."""
        return sum(
            (self._annuity(asset) + asset.upkeep_eur_per_year) * self._tax_factor(asset)
            for asset in self.assets
        )

    def return_on(self, earnings_eur_per_year: float) -> InvestmentReturn:
        """The return if every year brings these earnings: revenue less running costs.

        NPV = (1 - T) * yearly margin / CRF over the plant's life. An asset that lasts shorter or
        longer counts by its annuity, so the NPV has the sign of the margin.
        """
        if (lifetime_years := self.lifetime_years) is None:
            return InvestmentReturn()
        rate, kept = self.finance.discount_rate, 1 - self.finance.tax_rate
        margin = earnings_eur_per_year - self.yearly_cost_eur
        cash = kept * (earnings_eur_per_year - sum(a.upkeep_eur_per_year for a in self.assets))
        reliefs = [
            (self.finance.tax_rate * a.investment / self._write_off(a), self._write_off(a))
            for a in self.assets
        ]
        unscaled = sum(asset.fixed_om_per_year for asset in self.assets)
        scale = (earnings_eur_per_year - unscaled) / (self.yearly_cost_eur - unscaled)
        return InvestmentReturn(
            npv=kept * margin * present_value_factor(rate, lifetime_years),
            payback_years=payback_years(
                self.investment_eur, [(cash, _LONGEST_PAYBACK_YEARS), *reliefs], 0.0
            ),
            discounted_payback_years=payback_years(
                self.investment_eur, [(cash, lifetime_years), *reliefs], rate
            ),
            break_even_eur=scale * self.investment_eur if scale > 0 else None,
        )

    def _annuity(self, asset: Asset) -> float:
        rate = self.finance.discount_rate
        return asset.investment * capital_recovery_factor(rate, asset.lifetime_years)

    def _write_off(self, asset: Asset) -> float:
        return self.finance.depreciation_years or asset.lifetime_years

    def _tax_factor(self, asset: Asset) -> float:
        finance = self.finance
        return tax_factor(finance.tax_rate, finance.discount_rate, self._write_off(asset))
