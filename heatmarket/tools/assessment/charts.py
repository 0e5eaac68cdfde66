"""The charts of an assessment."""

import numpy as np

from heatmarket.reports import charts
from heatmarket.reports.charts import Figure, Trace
from heatmarket.tools.assessment import words
from heatmarket.tools.assessment.model.choice import by_kind
from heatmarket.tools.assessment.run import AssessmentResult

_BLUE, _RED, _GREEN, _AMBER = charts.PALETTE[:4]
_KIND_COLOURS = {True: _BLUE, False: _RED}
_LEAST_DISTANCE_SHOWN_M = 200


def cost_against_distance(assessment: AssessmentResult) -> Figure:
    """Each design's levelized cost, and dashed the price that it achieves."""
    stated_m = assessment.case.settings.distance_m
    end_m = max(_LEAST_DISTANCE_SHOWN_M, 1.5 * max(stated_m, assessment.max_distance_m or 0))
    metres, traces = np.linspace(0, end_m, 9), list[Trace]()
    used: set[str] = set()
    shown = [assessment.best, assessment.choice.furthest, *assessment.choice.best_of_each_kind]
    for index, evaluation in enumerate(dict.fromkeys(shown)):
        report, usual = evaluation.feasibility, _KIND_COLOURS[evaluation.design.heat_pump]
        colour = next(each for each in (usual, *charts.PALETTE[2:]) if each not in used)
        used.add(colour)
        if report.levelized_cost is None:
            continue
        costs = [evaluation.at_distance(m).feasibility.levelized_cost for m in metres]
        name = words.design_name(evaluation.design)
        # A design that sells little has a steep line, which would flatten the others.
        group = {"legendgroup": str(index), "visible": "legendonly" if index > 1 else True}
        price = [report.achieved_price] * 2
        dashed = {"line": {"color": colour, "dash": "dash"}, "showlegend": False}
        traces += [
            charts.line(name, metres.tolist(), costs, line={"color": colour}, **group),
            charts.line("Achieved price", [0, end_m], price, **dashed, **group),
        ]
    best = assessment.feasibility
    marker = {"color": charts.INK, "size": 11}
    traces.append(charts.points("This site", [stated_m], [best.levelized_cost], marker=marker))
    if assessment.max_distance_m:
        reach = [assessment.max_distance_m], [assessment.choice.furthest.feasibility.achieved_price]
        traces.append(charts.points("Greatest distance", *reach, marker={**marker, "symbol": "x"}))
    most = 1.6 * max(best.levelized_cost or 1, best.achieved_price or 1)
    return charts.figure(
        traces,
        x_title="Distance to the network, m",
        y_title=f"{assessment.case.currency}/MWh",
        xaxis={"range": [0, end_m], "hoverformat": ",.0f", "tickformat": ",.0f"},
        yaxis={"range": [0, most]},
    )


def tornado(assessment: AssessmentResult) -> Figure:
    swings, margin = assessment.sensitivities[::-1], assessment.feasibility.margin_per_year
    yearly = f"{assessment.case.currency} a year"
    names = [words.INPUTS[swing.input] for swing in swings]
    ends = ([s.lower_margin_per_year for s in swings], [s.higher_margin_per_year for s in swings])
    traces = [
        charts.bars(
            name,
            [end - margin for end in margins],
            names,
            orientation="h",
            base=margin,
            marker={"color": colour},
            customdata=margins,
            hovertemplate="%{y}: %{customdata:,.0f} " + yearly,
        )
        for name, margins, colour in zip(words.SWINGS, ends, (_BLUE, _AMBER), strict=True)
    ]
    zero = {"type": "line", "x0": 0, "x1": 0, "y0": 0, "y1": 1, "yref": "paper"}
    return charts.figure(
        traces,
        x_title=f"Margin, {yearly}",
        barmode="overlay",
        height=280,
        shapes=[{**zero, "line": {"color": charts.INK, "width": 2}}],
        xaxis={"rangemode": "tozero"},
    )


def shows_prices(assessment: AssessmentResult) -> bool:
    """Where all designs lose, their margins would make the smallest look best."""
    connection = assessment.choice.connection
    return not connection.pays and connection.break_even.price is not None


def designs_by_pipe(assessment: AssessmentResult) -> Figure:
    """Each one's margin, or else its break-even price."""
    traces, currency, by_price = [], assessment.case.currency, shows_prices(assessment)
    for kind in reversed(by_kind(assessment.choice.connections)):
        if by_price and all(each.break_even.price is None for each in kind):
            continue
        symbols = ["circle-open" if each.is_estimate else "circle" for each in kind]
        traces.append(
            charts.line(
                words.kind_name(kind[0].design),
                [str(each.design.pipe_dn) for each in kind],
                [each.break_even.price if by_price else each.margin_per_year for each in kind],
                mode="markers" if any(each.is_estimate for each in kind) else "lines+markers",
                line={"color": _KIND_COLOURS[kind[0].design.heat_pump]},
                marker={"symbol": symbols, "size": 9},
            )
        )
    if not by_price:
        return _margins(traces, "Pipe, DN", currency)
    # A design that sells little has a price that would flatten the others.
    most = 3 * max(assessment.choice.connection.break_even.price or 0.0, 1.0)
    axes = {"xaxis": {"type": "category"}, "yaxis": {"range": [0, most]}}
    return charts.figure(
        traces, x_title="Pipe, DN", y_title=f"{currency}/MWh", showlegend=True, **axes
    )


def margin_by_store(assessment: AssessmentResult) -> Figure:
    stores = assessment.choice.best_of_each_store
    volumes = [words.store_name(each.design) for each in stores]
    traces = [charts.bars("The owner's margin", volumes, [s.margin_per_year for s in stores])]
    if any(gains := [assessment.shown_gain_per_year(each) for each in stores]):
        traces.append(
            charts.bars("The whole market's gain", volumes, gains, marker={"color": _GREEN})
        )
    return _margins(traces, "Store and pipe", assessment.case.currency)


def _margins(traces: list[Trace], x_title: str, currency: str) -> Figure:
    layout = {"xaxis": {"type": "category"}, "yaxis": {"rangemode": "tozero"}, "barmode": "group"}
    return charts.figure(
        traces, x_title=x_title, y_title=f"{currency} a year", showlegend=True, **layout
    )


def diagrams(assessment: AssessmentResult) -> list[tuple[str, Figure]]:
    """The hour that was asked for, a typical one, and those of the warmest and coolest supply."""
    case = assessment.case
    offered_kw = assessment.best.plant.recovery.delivered_kw
    running = np.flatnonzero(offered_kw if offered_kw.any() else case.heat.heat_kw)
    ranked = running[np.lexsort((case.heat.hot_c[running], -case.network.supply_c[running]))]
    periods = {
        "chosen": case.diagram_period,
        "typical": ranked[ranked.size // 2],
        "hardest": ranked[0],
        "easiest": ranked[-1],
    }
    return [
        (
            f"{case.timeline.period_start(int(period)):%d %b %Y, %H:%M} ({name})",
            temperature_heat_diagram(assessment, int(period)),
        )
        for name, period in periods.items()
        if period is not None
    ]


def temperature_heat_diagram(assessment: AssessmentResult, period: int) -> Figure:
    """Heat counts from the source's hot end, so the exchanger's water runs from right to left."""
    case, recovery = assessment.case, assessment.best.plant.recovery
    knots_c, knots_kw = zip(*((c[period], kw[period]) for c, kw in case.heat.knots()), strict=True)
    supply_c, return_c = case.network.supply_c[period], case.network.return_c[period]
    exchanger_kw, out_c = recovery.exchanger_kw[period], recovery.exchanger_out_c[period]
    traces = [
        charts.line("Waste heat, cooling", knots_kw, knots_c, line={"color": _RED, "width": 3})
    ]
    if exchanger_kw:
        ends = [0, exchanger_kw], [out_c, return_c]
        traces.append(
            charts.line("Water in the exchanger", *ends, line={"color": _BLUE, "width": 3})
        )
    if pump_kw := recovery.heat_pump_kw[period]:
        in_c = out_c if recovery.boosted_kw[period] else return_c
        ends = [exchanger_kw, exchanger_kw + pump_kw], [supply_c, in_c]
        traces.append(
            charts.line("Water in the heat pump", *ends, line={"color": _GREEN, "width": 3})
        )
    levels = {"Supply": supply_c, "Return": return_c}
    dotted = {"color": charts.GREY, "dash": "dot", "width": 1}
    across = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "line": dotted}
    label = {"xref": "paper", "x": 1, "xanchor": "right", "yanchor": "bottom", "showarrow": False}
    return charts.figure(
        traces,
        x_title="Heat, kW",
        y_title="Temperature, °C",
        showlegend=True,
        shapes=[{**across, "y0": c, "y1": c} for c in levels.values()],
        annotations=[{**label, "y": c, "text": f"{name} {c:.0f} °C"} for name, c in levels.items()],
    )
