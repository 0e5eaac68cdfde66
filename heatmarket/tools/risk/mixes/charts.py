"""The charts of a ranking of plant mixes."""

from collections.abc import Callable, Mapping, Sequence

from heatmarket.reports import charts
from heatmarket.reports.charts import Figure, Trace
from heatmarket.studies.reports import charts as study_charts
from heatmarket.tools.risk.mixes.inputs import PRICE_FIELDS, PlantType
from heatmarket.tools.risk.mixes.levelized import MixCost
from heatmarket.tools.risk.mixes.run import MixRisk, SweepResult
from heatmarket.tools.risk.mixes.words import setting_name

MOST_SHOWN = len(charts.PALETTE)
_FIGURES = {"mean": "Mean cost", "sd": "SD", "tail": "Tail cost"}
_HOVER = "%{customdata}<br>mean %{x:,.2f}<br>SD %{y:,.2f}<extra></extra>"


def shown_mixes(risk: MixRisk) -> list[str]:
    """All of a few mixes; of many, an even choice along the frontier."""
    names = risk.ranking() if len(risk.mixes) <= MOST_SHOWN else risk.frontier()
    places = {round(n * (len(names) - 1) / (MOST_SHOWN - 1)) for n in range(MOST_SHOWN)}
    return [names[place] for place in sorted(places)]


def cost_against_risk(risk: MixRisk) -> Figure:
    frontier = risk.frontier()
    others = [name for name in risk.mixes if name not in frontier]
    is_few = len(risk.mixes) <= MOST_SHOWN
    places = ("top center", "bottom center") if is_few else ("bottom left",)

    def trace(title: str, names: Sequence[str], colour: str, mode: str) -> Trace:
        costs = [risk.mixes[name].levelized_cost for name in names]
        named = names if is_few else [frontier[0], frontier[-1]]
        return charts.points(
            title,
            [cost.mean for cost in costs],
            [cost.sd for cost in costs],
            mode=mode,
            text=[charts.label(name) if name in named else "" for name in names],
            textposition=[places[n % len(places)] for n in range(len(names))],
            customdata=[charts.label(name) for name in names],
            hovertemplate=_HOVER,
            marker={"color": colour, "size": 9 if is_few else 6},
            cliponaxis=False,
        )

    traces = [
        trace("Other mixes", others, charts.GREY, "markers+text"),
        trace("The frontier", frontier, charts.colour(1), "lines+markers+text"),
    ]
    unit = risk.price_unit
    return charts.figure(traces, x_title=f"Mean cost, {unit}", y_title=f"SD, {unit}", height=420)


def distributions(mixes: Mapping[str, MixCost], unit: str) -> Figure:
    traces = [
        charts.line(name, mix.levelized_cost.percentiles[1:100], range(1, 100))
        for name, mix in mixes.items()
    ]
    return charts.figure(traces, x_title=unit, y_title="Chance of no more, %")


def breakdowns(risk: MixRisk, mixes: Mapping[str, MixCost]) -> list[tuple[str, Figure]]:
    names = charts.shown_names({plant.id: plant.name for plant in risk.study.settings.plants})
    names |= {each.id: each.id.replace("_", " ") for each in risk.study.settings.connections}
    kinds = {"capital": "Capital", "fixed_om": "Fixed upkeep", "running": "Running"}
    unserved_eur = [mix.unserved_cost for mix in mixes.values()]
    unserved_percent = [100 * mix.unserved_share for mix in mixes.values()]

    def stacked(
        parts: Mapping[str, str],
        value: Callable[[MixCost, str], float],
        unserved: list[float],
        unit: str,
    ) -> Figure:
        bars = [
            (title, [value(mix, part) for mix in mixes.values()], charts.colour(n))
            for n, (part, title) in enumerate(parts.items())
        ]
        traces = [
            study_charts.sideways(title, mixes, values, marker={"color": colour})
            for title, values, colour in [*bars, ("Unserved demand", unserved, charts.GREY)]
            if any(values)
        ]
        return study_charts.sideways_figure(traces, len(mixes) * 1.2, unit)

    return [
        ("Cost by plant", stacked(names, _cost_of_part, unserved_eur, risk.price_unit)),
        ("Cost by kind", stacked(kinds, _cost_of_kind, unserved_eur, risk.price_unit)),
        ("Heat by plant", stacked(names, _heat_percent, unserved_percent, "% of the heat")),
    ]


def sweep_figures(
    swept: SweepResult, names: Sequence[str], plants: Sequence[PlantType], unit: str
) -> list[tuple[str, Figure]]:
    points = sorted(swept.points, key=lambda point: point[0])
    title, price = setting_name(swept), swept.sweep.price
    users = [p.id for p in plants if any(getattr(p, field) == price for field in PRICE_FIELDS)]
    settings = {name: [setting for setting, _ in points] for name in names}
    shares = {
        name: [sum(_heat_percent(mixes[name], user) for user in users) for _, mixes in points]
        for name in names
    }

    def lines(x: Mapping[str, list[float]], x_title: str, figure: str) -> Figure:
        costs = {name: [mixes[name].levelized_cost for _, mixes in points] for name in names}
        traces = [
            charts.line(name, x[name], [getattr(c, figure) for c in each], mode="lines+markers")
            for name, each in costs.items()
        ]
        return charts.figure(traces, x_title=x_title, y_title=f"{_FIGURES[figure]}, {unit}")

    x_title = title[:1].upper() + title[1:]
    share_title = f"Heat from {price.replace('_', ' ')}, %"
    return [
        *((words, lines(settings, x_title, figure)) for figure, words in _FIGURES.items()),
        ("Mean cost by share of the heat", lines(shares, share_title, "mean")),
    ]


def _cost_of_part(mix: MixCost, part: str) -> float:
    return sum(vars(mix.costs[part]).values(), 0.0) if part in mix.costs else 0.0


def _cost_of_kind(mix: MixCost, kind: str) -> float:
    return sum((getattr(costs, kind) for costs in mix.costs.values()), 0.0)


def _heat_percent(mix: MixCost, plant: str) -> float:
    return 100 * mix.heat_shares.get(plant, 0.0)
