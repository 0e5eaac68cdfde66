"""A market's risk in plain words, for pages and for the terminal."""

from heatmarket.base.errors import listed
from heatmarket.files.tables.reading import counted
from heatmarket.tools.risk.market.run import MarketRisk, ProducerRisk


def percent(share: float, decimals: int = 0) -> str:
    """A percentage, which never rounds a chance into a certainty."""
    step = 10.0**-decimals
    if 0 < 100 * share <= step / 2:
        return f"under {step:.{decimals}f} %"
    if 100 - step / 2 <= 100 * share < 100:
        return f"over {100 - step:.{decimals}f} %"
    return f"{100 * share:.{decimals}f} %"


def market_headline(risk: MarketRisk) -> str:
    """It counts no shortage's prices, like a study's."""
    ordinary = [producer.at_ordinary_prices for producer in risk.producers.values()]
    chances = [each.probability_feasible for each in ordinary]
    if not chances:
        return "This study has no producers with costs, so there is no verdict to give."
    if len(chances) == 1:
        [only] = risk.producers.values()
        return f"{only.label} {chance_words(only)}"
    always, never = chances.count(1), chances.count(0)
    groups = (
        (always, "in every future"),
        (len(chances) - always - never, "in some futures"),
        (never, "in no future"),
    )
    (count, when), *rest = (group for group in groups if group[0])
    parts = [f"{count} {'covers its' if count == 1 else 'cover their'} cost {when}"]
    parts += [f"{count} {when}" for count, when in rest]
    listed = " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))
    is_short = any(producer.without_shortage for producer in risk.producers.values())
    opening = "Without the prices of a shortage: of" if is_short else "Of"
    words = f"{opening} {len(chances)} producers, {listed}."
    if not always and max(chances):
        best = ordinary[chances.index(max(chances))]
        words += f" The best chance is that of {best.label}: {percent(max(chances))}."
    return words


def market_method(risk: MarketRisk) -> str:
    settings = risk.market.settings
    return (
        f"{settings.draws:,} futures of {counted(settings.horizon_years, 'year')}, drawn with seed "
        f"{settings.seed} and put together from "
        f"{counted(risk.simulated_years, 'year')} of auctions."
    )


def spread_words(risk: MarketRisk) -> str:
    """Whether prices move together or apart, and what that does. Nothing if fewer than two move."""
    settings = risk.market.settings
    if sum(price.low != price.high for price in settings.prices.values()) < 2:
        return ""
    if apart := settings.prices_apart:
        names = ", ".join(
            f"{name.replace('_', ' ')} with a correlation of {r:g}" for name, r in apart.items()
        )
        effects = [spread_effect(each, each.label) for each in _most_exposed(risk)]
        effects = effects or ["That changes no producer's risk by much."]
        return " ".join([f"Prices move apart: {names} to the others.", *effects])
    words = "All prices move together: when one is high in its range, so are the others."
    plants = [p.name or p.id for p in risk.market.study.producers if p.is_chp or p.is_heat_pump]
    if plants:
        words += (
            f" That leaves out the spread between fuel and power, the main risk of "
            f"{listed(plants)}. To count it, give the power price a range, and a correlation "
            "below 1."
        )
    return words


def spread_effect(risk: ProducerRisk, whose: str = "") -> str:
    """For a producer in a market whose prices move apart."""
    assert risk.together is not None
    bad, bad_together = (each.margin_per_year.percentiles[5] for each in (risk, risk.together))
    return (
        f"{f'For {whose}, one' if whose else 'One'} future in twenty has a margin of {bad:z,.0f} "
        f"{risk.currency} a year or less; with prices together it would be {bad_together:z,.0f}."
    )


def _most_exposed(risk: MarketRisk) -> list[ProducerRisk]:
    """The two whose bad futures the spread moves most, if it does so by a tenth of their SD."""
    shifts = {
        name: abs(p.margin_per_year.percentiles[5] - p.together.margin_per_year.percentiles[5])
        for name, p in risk.producers.items()
        if p.together
    }
    ranked = (risk.producers[name] for name in sorted(shifts, key=lambda name: -shifts[name]))
    return [p for p in ranked if shifts[p.id] > max(1, p.margin_per_year.sd / 10)][:2]


def chance_words(risk: ProducerRisk) -> str:
    """What follows a producer's name. What it could invest on comes first."""
    chance, outcome = _chance_and_outcome(risk)
    if not risk.without_shortage:
        return f"covers its cost in {chance} of the futures. On average {outcome}."
    ordinary_chance, ordinary_outcome = _chance_and_outcome(risk.without_shortage)
    return (
        f"covers its cost in {ordinary_chance} of the futures without the prices of a shortage, "
        f"and on average {ordinary_outcome}. With them it does so in {chance}, and {outcome}."
    )


def _chance_and_outcome(risk: ProducerRisk) -> tuple[str, str]:
    chance, margin = risk.probability_feasible, risk.margin_per_year
    share = {0.0: "none", 1.0: "all"}.get(chance, percent(chance))
    yearly_eur = round(margin.mean)
    amount = f"{abs(yearly_eur):,} {risk.currency} a year"
    outcome = f"it is {amount} short" if yearly_eur < 0 else f"that leaves {amount}"
    if uplift := round(risk.uplift_per_year):
        outcome += f", after {uplift:,} of uplift"
    return share, outcome


def chance_kind(risk: ProducerRisk) -> str:
    """The stylesheet's class for a verdict."""
    chance = risk.at_ordinary_prices.probability_feasible
    return "feasible" if chance >= 0.95 else "infeasible" if chance <= 0.05 else "mixed"


def standing_loss_words(risk: MarketRisk) -> str:
    """Nothing if the network has none."""
    if not (cost := round(risk.standing_loss_per_year)):
        return ""
    amount = f"{cost:,} {risk.market.settings.currency} a year"
    return f"The cost of heat includes on average {amount} for standing losses."
