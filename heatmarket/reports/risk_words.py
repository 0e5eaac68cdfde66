"""Risk in plain words, for pages and for the terminal."""

from heatmarket.files.tables.reading import counted
from heatmarket.studies.risk.market import MarketRisk, ProducerRisk
from heatmarket.studies.risk.mixes import MixRisk, Swept


def percent(share: float, decimals: int = 0) -> str:
    """A percentage, which never rounds a chance into a certainty."""
    step = 10.0**-decimals
    if 0 < 100 * share <= step / 2:
        return f"under {step:.{decimals}f} %"
    if 100 - step / 2 <= 100 * share < 100:
        return f"over {100 - step:.{decimals}f} %"
    return f"{100 * share:.{decimals}f} %"


def mixes_headline(risk: MixRisk) -> str:
    frontier = risk.frontier()
    cheapest, steadiest = (
        f"{cost.mean:z,.2f} EUR/MWh, with an SD of {cost.sd:,.2f}"
        for cost in (risk.mixes[frontier[end]].levelized_cost for end in (0, -1))
    )
    if len(risk.mixes) == 1:
        return f"Heat from mix {frontier[0]} costs on average {cheapest}."
    start = f"Of {len(risk.mixes):,} mixes, {frontier[0]} is the cheapest"
    if cheapest == steadiest:
        return f"{start} and the steadiest: on average {cheapest}."
    return f"{start}: on average {cheapest}. {frontier[-1]} is the steadiest: {steadiest}."


def mixes_method(risk: MixRisk) -> str:
    terms = risk.study.terms
    closing = len(terms.sources_at_risk)
    return (
        f"The whole system's levelized cost over {counted(terms.horizon_years, 'year')} at "
        f"{100 * terms.discount_rate:g} %, for {counted(terms.price_levels, 'price level')}"
        + (f" and {counted(closing, 'source')} that may close." if closing else ".")
    )


def setting_name(swept: Swept) -> str:
    price = f"{swept.sweep.price.replace('_', ' ')} price"
    if swept.sweep.ranking_factors:
        return f"ranking factor on the {price}"
    return f"factor on the {price}" if swept.multiplies_series else price


def market_headline(risk: MarketRisk) -> str:
    chances = [producer.probability_feasible for producer in risk.producers.values()]
    if not chances:
        return "This study has no producers with costs, so there is no verdict to give."
    if len(chances) == 1:
        return chance_sentence(*risk.producers.values())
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
    return f"Of {len(chances)} producers, {listed}."


def market_method(risk: MarketRisk) -> str:
    terms = risk.market.terms
    return (
        f"{terms.draws:,} futures of {counted(terms.horizon_years, 'year')}, drawn with seed "
        f"{terms.seed} and put together from {counted(risk.simulated_years, 'year')} of auctions."
    )


def chance_sentence(risk: ProducerRisk) -> str:
    return f"{risk.label} {chance_words(risk)}"


def chance_words(risk: ProducerRisk) -> str:
    """What follows a producer's name."""
    chance, margin = risk.probability_feasible, risk.margin_per_year
    share = {0.0: "none", 1.0: "all"}.get(chance, percent(chance))
    yearly_eur = round(margin.mean)
    amount = f"{abs(yearly_eur):,} EUR a year"
    outcome = f"it is {amount} short" if yearly_eur < 0 else f"that leaves {amount}"
    return f"covers its cost in {share} of the futures. On average {outcome}."


def chance_kind(risk: ProducerRisk) -> str:
    """The stylesheet's class for a verdict."""
    chance = risk.probability_feasible
    return "feasible" if chance >= 0.95 else "infeasible" if chance <= 0.05 else "mixed"
