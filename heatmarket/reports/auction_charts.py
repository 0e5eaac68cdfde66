"""The charts of one auction: prices, the dispatch stack, flows and store levels."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from heatmarket.base.arrays import Values
from heatmarket.base.fields import Series
from heatmarket.base.tolerances import QUANTITY_NOISE
from heatmarket.book.orders import Trader, traders
from heatmarket.clearing.results import accounts
from heatmarket.clearing.results.outcome import SeriesByName
from heatmarket.clearing.results.result import Result
from heatmarket.reports import charts, period_charts
from heatmarket.reports.charts import GREY, INK, PALETTE, Figure, NamedFigures, Trace
from heatmarket.reports.period_charts import PeriodAxis

StackLayer = tuple[str, Values, dict[str, Any]]

# More series than colours are told apart better as the rows of a heat map.
_MOST_LINES = len(PALETTE)
# The periods that a list of charts may hold in all, which bounds the size of the page.
_MOST_PERIODS_IN_A_LIST = 20_000
_BAND_COLOURS = ("#fdd49e", "#fdbb84", "#fc8d59", "#ef6548", "#d7301f", "#990000")


class AuctionCharts:
    """Each method gives named figures: first the whole market, then its parts one by one."""

    def __init__(self, result: Result) -> None:
        self.result = result
        self.periods = charts.period_labels(result.book.period_starts())
        self._most_choices = _MOST_PERIODS_IN_A_LIST // len(self.periods)

    def prices(self) -> NamedFigures:
        prices = {zone.id: self.result.outcome.prices[zone.id] for zone in self.result.book.zones}
        unit = f"{self.result.book.currency}/MWh"
        if len(prices) <= _MOST_LINES:
            return [("All zones", self._lines(prices, unit))]
        zones = list(prices)[: self._most_choices]
        each = [(zone, self._lines({zone: prices[zone]}, unit)) for zone in zones]
        return [("All zones", self._grid(prices, unit)), *each]

    def flows(self) -> NamedFigures:
        flows, pipes = self.result.outcome.flows_mw, self.result.book.pipes
        bounds = {
            pipe.id: (-self._series(pipe.reverse_capacity_mw), self._series(pipe.capacity_mw))
            for pipe in pipes
        }
        look = {"colorscale": charts.DIVERGING, "zmin": -100, "zmax": 100}
        return self._bounded("All pipes", flows, bounds, "MW", look, period_charts.steps)

    def levels(self) -> NamedFigures:
        bounds = {
            name: (self._series(store.min_mwh), self._series(store.capacity_mwh))
            for name, _, store in self.result.book.stores()
        }
        levels = self.result.outcome.levels_mwh
        look = {"zmin": 0, "zmax": 100}
        return self._bounded("All stores", levels, bounds, "MWh", look, period_charts.levels)

    def dispatch(self) -> NamedFigures:
        book, outcome = self.result.book, self.result.outcome
        accepted = outcome.accepted_mw
        sellers = [o for o in traders(book.orders, "sell") if accepted[o.id].max() > QUANTITY_NOISE]
        sellers.sort(key=lambda order: -accepted[order.id].sum())
        colours = {order.id: colour for order, colour in zip(sellers, PALETTE, strict=False)}
        discharged, charged = accounts.stored_mw(book, accepted)
        imported = accounts.net_import_mw(book, outcome.flows_mw)
        bought = accounts.traded_mw(book, accepted, "buy")
        standing = accounts.standing_loss_mw(book)

        def stack(zones: list[str], pipes_name: str) -> Figure:
            stored = np.sum([discharged[zone] - charged[zone] for zone in zones], axis=0)
            piped, demand = (np.sum([mw[z] for z in zones], axis=0) for mw in (imported, bought))
            lost = np.sum([standing[zone] for zone in zones], axis=0)
            inside = set(zones)
            layers = [
                *self._seller_layers([o for o in sellers if o.zone in inside], colours),
                ("Stores", stored, charts.HATCHED),
                (pipes_name, piped, {"color": "#cbd2d9"}),
                ("Standing loss", -lost, {"color": "#52606d"}),
            ]
            shown = (layer for layer in layers if abs(layer[1]).max() > QUANTITY_NOISE)
            traces = [period_charts.layer(*layer) for layer in shown]
            traces.append(period_charts.steps("Bought", demand, color=INK))
            return self._figure(traces, "MW")

        zones = list(bought)
        each = zones[: self._most_choices] if len(zones) > 1 else []
        whole = ("All zones", stack(zones, "Pipe losses"))
        return [whole, *((zone, stack([zone], "Net import")) for zone in each)]

    def _seller_layers(self, sellers: list[Trader], colours: Mapping[str, str]) -> list[StackLayer]:
        """The largest sellers, cheapest first and each in the colour it has in the whole market."""
        accepted = self.result.outcome.accepted_mw
        named, rest = sellers[:_MOST_LINES], sellers[_MOST_LINES:]
        if sum(accepted[o.id].sum() for o in rest) > sum(accepted[o.id].sum() for o in named):
            return self._price_bands(sellers)
        taken = {colours.get(order.id) for order in named}
        spare = (colour for colour in PALETTE if colour not in taken)
        layers = [
            (o.id, accepted[o.id], {"color": colours.get(o.id) or next(spare)})
            for o in sorted(named, key=_mean_offer)
        ]
        if rest:
            name = rest[0].id if len(rest) == 1 else f"{len(rest):,} other sellers"
            layers.append((name, np.sum([accepted[o.id] for o in rest], axis=0), {"color": GREY}))
        return layers

    def _price_bands(self, sellers: list[Trader]) -> list[StackLayer]:
        """Where no few sellers carry the market, groups of them by their mean offer."""
        offers = np.array([_mean_offer(order) for order in sellers])
        accepted = np.array([self.result.outcome.accepted_mw[order.id] for order in sellers])
        edges = np.histogram_bin_edges(offers, len(_BAND_COLOURS))
        bands = np.digitize(offers, edges[1:-1])
        ranges = zip(edges[:-1], edges[1:], _BAND_COLOURS, strict=True)
        return [
            (f"Offers of {low:z.1f} to {high:z.1f}", accepted[bands == band].sum(0), {"color": hue})
            for band, (low, high, hue) in enumerate(ranges)
        ]

    def _bounded(
        self,
        whole: str,
        table: SeriesByName,
        bounds: Mapping[str, tuple[Values, Values]],
        unit: str,
        look: dict[str, Any],
        draw: Callable[..., Trace],
    ) -> NamedFigures:
        """All series together, then each between its lower and upper bound."""
        each = []
        for name, (low, high) in list(bounds.items())[: self._most_choices]:
            traces = [
                period_charts.steps("Most", high, color=GREY, dash="dash"),
                period_charts.steps("Least", low, color=GREY, dash="dot"),
                draw(name, table[name], color=PALETTE[0]),
            ]
            each.append((name, self._figure(traces, unit)))
        if len(bounds) == 1 and each:
            return each
        if len(bounds) <= _MOST_LINES:
            return [(whole, self._lines({name: table[name] for name in bounds}, unit, draw)), *each]
        shares = {name: _percent_of(table[name], *bounds[name]) for name in bounds}
        return [(whole, self._grid(shares, "% of capacity", **look)), *each]

    def _lines(
        self, table: SeriesByName, unit: str, draw: Callable[..., Trace] = period_charts.steps
    ) -> Figure:
        traces = [
            draw(name, values, dash=charts.dash(index))
            for index, (name, values) in enumerate(table.items())
        ]
        return self._figure(traces, unit)

    def _grid(self, table: SeriesByName, unit: str, **look: Any) -> Figure:
        return period_charts.figure(
            [period_charts.grid(unit, table, **look)],
            PeriodAxis.named(self.periods),
            yaxis={"type": "category", "autorange": "reversed", "tickfont": {"size": 11}},
            height=min(900, 120 + 15 * len(table)),
        )

    def _figure(self, traces: list[Trace], unit: str) -> Figure:
        return period_charts.figure(traces, PeriodAxis.named(self.periods), unit)

    def _series(self, series: Series) -> Values:
        return np.full(len(self.periods), series, float)


def _mean_offer(order: Trader) -> float:
    return min(float(np.mean(price)) for price, _ in order.curve)


def _percent_of(values: Values, low: Values, high: Values) -> Values:
    """Each value as a share of the bound on its side of 0."""
    bound = np.where(values < 0, -low, high)
    shares: Values = 100 * values / np.where(bound > 0, bound, np.inf)
    return shares.round(1)
