"""What a plant's assets cost each year."""

from collections.abc import Sequence
from dataclasses import dataclass

from heatmarket.economics.finance import capital_recovery_factor, tax_factor
from heatmarket.economics.producer import Asset
from heatmarket.economics.terms import Finance

ASSET_PREFIX = "asset:"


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

    def _annuity(self, asset: Asset) -> float:
        rate = self.finance.discount_rate
        return asset.investment * capital_recovery_factor(rate, asset.lifetime_years)

    def _write_off(self, asset: Asset) -> float:
        return self.finance.depreciation_years or asset.lifetime_years

    def _tax_factor(self, asset: Asset) -> float:
        finance = self.finance
        return tax_factor(finance.tax_rate, finance.discount_rate, self._write_off(asset))
