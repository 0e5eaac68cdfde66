"""An assessment in plain words."""

from heatmarket.reports import verdicts
from heatmarket.studies.study import Study
from heatmarket.tools.assessment.model.break_even import BreakEvenSource
from heatmarket.tools.assessment.model.plant import Design
from heatmarket.tools.assessment.model.sensitivities import SWING
from heatmarket.tools.assessment.run import AssessmentResult

INPUTS = {
    "investment": "Investment",
    "power_price": "Power price",
    "discount_rate": "Discount rate",
    "volume": "Heat sold",
}
SWINGS = (f"{100 * SWING:g} % lower", f"{100 * SWING:g} % higher")

_ANSWERS = {
    "feasible": "Yes, it would pay:",
    "infeasible": "No, it would not pay:",
    "no_sales": "No, it would sell no heat:",
}


def verdict(assessment: AssessmentResult) -> tuple[str, str]:
    """The answer, and its reason."""
    report = assessment.feasibility
    if report.verdict != "no_sales":
        return _ANSWERS[report.verdict], verdicts.verdict_reason(report)
    if (units := assessment.best.dispatch.units) and round(units.crowded_out_mwh, 1):
        return _ANSWERS["no_sales"], "units that run at their minimum load leave it no room."
    if report.available_mwh:
        return _ANSWERS["no_sales"], "nobody buys at a price that covers its running cost."
    return _ANSWERS["no_sales"], "it is too cool for this network without a heat pump."


def method(assessment: AssessmentResult) -> str:
    report, market = assessment.feasibility, assessment.case.market
    where = "at prices taken as given"
    if isinstance(market, Study):
        where = f"bidding in the market '{market.name}'"
    return f"{verdicts.span_text(report.first_day, report.last_day)}, {where}."


def design(assessment: AssessmentResult) -> str:
    plant, settings = assessment.best.plant, assessment.case.settings
    if not plant.offered_mwh:
        return "No design that was tried gets any of its heat into the network."
    sized = (("a heat exchanger", plant.exchanger_kw), ("a heat pump", plant.heat_pump_kw))
    parts = [f"{name} of {kw:,.0f} kW" for name, kw in sized if kw]
    parts.append(f"{settings.distance_m:,.0f} m of pipe of DN {plant.design.pipe_dn}")
    if volume_m3 := plant.design.store_m3:
        kind = "pit" if settings.store.is_pit(volume_m3) else "tank"
        capacity_mwh = settings.store.capacity_mwh(volume_m3)
        parts.append(f"a {kind} of {volume_m3:,.0f} m³ ({capacity_mwh:,.1f} MWh)")
    listed = " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))
    opening = "The design" if len(assessment.choice.connections) == 1 else "The best design"
    investment = f"{assessment.feasibility.investment:,.0f} {settings.currency}"
    return f"{opening} has {listed}, for {investment}."


def design_name(design: Design) -> str:
    name = f"{kind_name(design)}, DN {design.pipe_dn}"
    return f"{name}, store of {design.store_m3:,.0f} m³" if design.store_m3 else name


def store_name(design: Design) -> str:
    volume = f"{design.store_m3:,.0f}\xa0m³" if design.store_m3 else "No store"
    return f"{volume}, DN {design.pipe_dn}"


def kind_name(design: Design) -> str:
    return "With heat pump" if design.heat_pump else "Exchanger alone"


def distance(assessment: AssessmentResult) -> str:
    furthest, most_m = assessment.choice.furthest, assessment.max_distance_m
    if most_m is None:
        return "With a pipe that costs nothing, it pays at any distance."
    if not most_m:
        return "It would not pay even right beside the network."
    other = "" if furthest is assessment.best else f" ({design_name(furthest.design)})"
    stated_m = assessment.case.settings.distance_m
    return f"It pays up to {int(most_m):,} m from the network{other}; it lies at {stated_m:,.0f} m."


def pipe_rule(assessment: AssessmentResult) -> str:
    choice = assessment.choice
    is_moot = len(choice.exchanger_mwh) == 1 or assessment.feasibility.verdict == "no_sales"
    if is_moot or choice.dn_by_heat is None:
        return ""
    return (
        f"DN {assessment.best.design.pipe_dn} has the best margin. The published rule of most "
        f"exchanger heat for each mm of pipe, which ignores cost, picks DN {choice.dn_by_heat}."
    )


def preheating(assessment: AssessmentResult) -> str:
    heat = assessment.heat()
    if round(heat.preheating_mwh):
        return (
            f"{heat.preheating_mwh:,.0f} MWh of its sales only preheat the return line, "
            "and another plant has to bring them to the supply temperature."
        )
    is_bought = assessment.case.settings.network.accepts_preheating
    if is_bought or not round(heat.possible_preheating_mwh):
        return ""
    return (
        f"An exchanger alone could also preheat the return line by "
        f"{heat.possible_preheating_mwh:,.0f} MWh, which this network does not buy."
    )


def network_name(break_even: BreakEvenSource) -> str:
    name = f"{break_even.supply_c:.0f} / {break_even.return_c:.0f} °C"
    return f"{name} (this one)" if break_even.is_own_network else name


def lowest_source(break_even: BreakEvenSource) -> str:
    if break_even.lowest_source_c is None:
        return "none pays"
    return f"{break_even.lowest_source_c:z.0f} °C{' or below' * break_even.pays_at_any}"
