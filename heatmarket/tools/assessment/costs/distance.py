"""How far heat can be piped before it stops paying."""

from heatmarket.economics.investment import Outlay
from heatmarket.economics.producer import Asset, Finance


def yearly_cost_eur(asset: Asset, finance: Finance) -> float:
    """Annuity, tax and upkeep. For a metre of pipe this is cp."""
    return sum(Outlay([asset], finance).yearly_costs().values(), 0.0)


def self_paid_distance_m(margin_eur_per_year: float, pipe_eur_per_m_year: float) -> float | None:
    """The pipe that a source's own margin pays for: margin before the pipe / cp, and at least 0.

    None if the pipe is free and there is a margin, so that any distance pays. Doračić (2022)
    credits the source with the whole network's margin, and so finds far greater distances.
    """
    if margin_eur_per_year <= 0:
        return 0.0
    return margin_eur_per_year / pipe_eur_per_m_year if pipe_eur_per_m_year else None
