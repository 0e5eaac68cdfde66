"""The risk of plant mixes in plain words, for pages and for the terminal."""

from heatmarket.files.tables.reading import counted
from heatmarket.tools.risk.mixes.run import MixRisk, SweepResult


def mixes_headline(risk: MixRisk) -> str:
    frontier = risk.frontier()
    cheapest, steadiest = (
        f"{cost.mean:z,.2f} {risk.price_unit}, with an SD of {cost.sd:,.2f}"
        for cost in (risk.mixes[frontier[end]].levelized_cost for end in (0, -1))
    )
    if len(risk.mixes) == 1:
        return f"Heat from mix {frontier[0]} costs on average {cheapest}."
    start = f"Of {len(risk.mixes):,} mixes, {frontier[0]} is the cheapest"
    if cheapest == steadiest:
        return f"{start} and the steadiest: on average {cheapest}."
    return f"{start}: on average {cheapest}. {frontier[-1]} is the steadiest: {steadiest}."


def mixes_method(risk: MixRisk) -> str:
    settings = risk.study.settings
    closing = len(settings.sources_at_risk)
    return (
        f"The whole system's levelized cost over {counted(settings.horizon_years, 'year')} at "
        f"{100 * settings.discount_rate:g} %, for {counted(settings.price_levels, 'price level')}"
        + (f" and {counted(closing, 'source')} that may close." if closing else ".")
    )


def setting_name(swept: SweepResult) -> str:
    price = f"{swept.sweep.price.replace('_', ' ')} price"
    if swept.sweep.ranking_factors:
        return f"ranking factor on the {price}"
    return f"factor on the {price}" if swept.multiplies_series else price
