"""What a study's run comes to: costs, welfare, balances, and each producer's verdict."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from heatmarket.base.currency import rate_doubts
from heatmarket.book import Book, UnitOrder
from heatmarket.book.orders import traders
from heatmarket.clearing.results.accounts import traded_mw
from heatmarket.clearing.results.offers import Sale
from heatmarket.clearing.results.outcome import SeriesByName
from heatmarket.economics.appraisal import feasibility
from heatmarket.economics.bids import fuel_per_mwh
from heatmarket.economics.emissions import POLLUTANTS
from heatmarket.economics.feasibility import Feasibility
from heatmarket.economics.sales import Sales
from heatmarket.economics.shortage import Scarcity
from heatmarket.reports.charts import shown_names
from heatmarket.reports.heat_cost import Delivery, HeatCost, deliveries
from heatmarket.studies import accounts
from heatmarket.studies.as_bid import AsBid, sales_of
from heatmarket.studies.books import Books
from heatmarket.studies.events import event_warnings, put_off_notes
from heatmarket.studies.run import Run
from heatmarket.studies.scarcity import ShortagePayments, scarcity_of, shortage_payments
from heatmarket.studies.series import slicer
from heatmarket.studies.shortage import outbid_notes, units_off_notes
from heatmarket.studies.system_cost import Spending, SystemCost, co2_t
from heatmarket.studies.timeline import Window
from heatmarket.studies.unsold import demand_mw, unsold_mwh

FORMAT_VERSION = 1


@dataclass(frozen=True, eq=False, repr=False)
class Summary:
    """A run's figures, on delivered days only."""

    run: Run
    zones: dict[str, accounts.ZoneAccount]
    orders: dict[str, accounts.OrderAccount]
    """The producers' offers too; stores have their own table."""
    units: dict[str, accounts.UnitTotals]
    standing_loss: accounts.StandingLoss
    stores: dict[str, accounts.StoreAccount]
    pipes: dict[str, accounts.PipeAccount]
    producers: dict[str, Feasibility]
    emissions_kg: dict[str, dict[str, float]]
    """Producer: pollutant: kg, for those that state their emission factors."""
    deliveries: dict[str, Delivery]
    """By zone. Unlike `zones`, these part demand from coolers."""
    units_off: list[str]
    """Notes on the units that were off while heat was short."""
    sales: dict[str, Sale]
    """By seller."""
    shortage: ShortagePayments

    @property
    def currency(self) -> str:
        return self.run.study.settings.currency

    @property
    def welfare(self) -> float:
        """Buyers' bids less sellers' offers, starts, fixed costs, tariffs and discharge costs."""
        return (
            sum(order.welfare for order in self.orders.values())
            - sum(pipe.tariffs for pipe in self.pipes.values())
            - sum((store.discharge_costs for store in self.stores.values()), 0.0)
        )

    @property
    def demand_cost(self) -> float:
        return sum(zone.demand_cost for zone in self.zones.values())

    @property
    def uplift(self) -> float:
        """What sellers got beside the prices."""
        return sum((order.uplift for order in self.orders.values() if order.side == "sell"), 0.0)

    @property
    def demand_cost_with_uplift(self) -> float:
        return self.demand_cost + self.uplift

    @property
    def heat_cost(self) -> HeatCost:
        return HeatCost.of(self.deliveries.values(), self.uplift, self.standing_loss.cost)

    @property
    def pay_as_bid(self) -> AsBid:
        return AsBid.of(self.sales, self.heat_cost)

    def unmet_demand_mwh(self) -> dict[str, float]:
        """By zone, what bids above 0 did not get."""
        unmet_mwh = {name: zone.unserved_at_cap_mwh for name, zone in self.zones.items()}
        for name, mwh in self._outbid_mwh().items():
            unmet_mwh[self.orders[name].zone] += mwh
        return unmet_mwh

    def _outbid_mwh(self) -> dict[str, float]:
        """By order, what it did not get of its bids above 0 and below the cap."""
        by_order: dict[str, float] = defaultdict(float)
        for event in self.run.events:
            if event.kind == "outbid":
                by_order[event.subject] += event.amount
        return by_order

    @cached_property
    def system(self) -> SystemCost:
        """A seller that states no costs counts at its bid, and so does a store."""
        at_bids = {name: -o.welfare for name, o in self.orders.items() if o.side == "sell"}
        spent = [
            *(
                Spending.of(p, self.producers[p.id], at_bids[p.id])
                for p in self.run.study.producers
            ),
            *(Spending(cost) for name, cost in at_bids.items() if name not in self.producers),
            *(Spending(store.discharge_costs) for store in self.stores.values()),
        ]
        return SystemCost(
            running=sum((each.running for each in spent), 0.0),
            fixed=sum((each.fixed for each in spent), 0.0),
            levies=sum((each.levies for each in spent), 0.0),
            delivered_mwh=self.heat_cost.delivered_mwh,
            unmet_mwh=sum(self.unmet_demand_mwh().values()),
            short_mwh=sum(zone.unserved_at_cap_mwh for zone in self.zones.values()),
            co2_t=co2_t(self.producers),
        )

    def system_cost(self) -> dict[str, float]:
        """What all producers really spend, whatever they bid."""
        return {"running": self.system.running, "fixed": self.system.fixed}

    def names(self) -> dict[str, str]:
        """By the id of each order and producer, what a chart calls it."""
        stated = {producer.id: producer.name for producer in self.producers.values()}
        return shown_names(dict.fromkeys(self.orders) | stated)

    def supplied_mwh(self) -> dict[str, float]:
        """By seller."""
        return {name: o.accepted_mwh for name, o in self.orders.items() if o.side == "sell"}

    def heat_shares(self) -> dict[str, float]:
        total_mwh = sum(self.supplied_mwh().values())
        return {name: mwh / total_mwh if mwh else 0.0 for name, mwh in self.supplied_mwh().items()}

    def total_emissions_kg(self) -> dict[str, float]:
        return {p: sum((kg[p] for kg in self.emissions_kg.values()), 0.0) for p in POLLUTANTS}

    def energy_mwh(self) -> dict[str, float]:
        """supplied + discharged = served + charged + pipe_losses, and any standing_losses"""
        standing = {"standing_losses": self.standing_loss.mwh} if self.standing_loss.mwh else {}
        return {
            "supplied": sum(self.supplied_mwh().values(), 0.0),
            "discharged": sum((store.discharged_mwh for store in self.stores.values()), 0.0),
            "served": sum(zone.served_mwh for zone in self.zones.values()),
            "charged": sum((store.charged_mwh for store in self.stores.values()), 0.0),
            "pipe_losses": sum((pipe.lost_mwh for pipe in self.pipes.values()), 0.0),
            **standing,
            "unserved": sum(zone.unserved_mwh for zone in self.zones.values()),
        }

    def money(self) -> dict[str, float]:
        """Received, or paid if negative. Each line comes from the flows; they sum to 0."""
        inertia = {zone.inertia_id for zone in self.run.study.zones}
        orders, stores, pipes = self.orders.values(), self.stores.items(), self.pipes.values()
        lines = {
            "buyers": [o.payment + o.uplift for o in orders if o.side == "buy"],
            "sellers": [o.payment + o.uplift for o in orders if o.side == "sell"],
            "stores": [store.payment for name, store in stores if name not in inertia],
            "operator_congestion": [pipe.congestion for pipe in pipes],
            "operator_tariffs": [pipe.tariffs for pipe in pipes],
            "operator_inertia": [store.payment for name, store in stores if name in inertia],
            "operator_uplift": [-order.uplift for order in orders],
        }
        if self.standing_loss.mwh:
            lines["operator_standing_loss"] = [-self.standing_loss.cost]
        return {name: sum(amounts, 0.0) for name, amounts in lines.items()}

    def gaps(self) -> dict[str, Any]:
        """How far the auctions are proven. `unproven` lists those that met their time limit."""
        auctions = self.run.auctions
        unproven = [auction for auction in auctions if auction.status != "optimal"]
        return {
            "count": len(auctions),
            "optimal": len(auctions) - len(unproven),
            "gap_eur": sum((auction.gap_eur for auction in auctions), 0.0),
            "unproven": [{"day": a.day.isoformat(), "gap_eur": a.gap_eur} for a in unproven],
        }

    def notes(self) -> list[str]:
        """What a reader should know before trusting the figures."""
        notes = [*self.warnings(), *self.run.study.notes, *put_off_notes(self.run.events)]
        return list(dict.fromkeys(notes))

    def warnings(self) -> list[str]:
        """The notes on what happened in the auctions, which head each summary and page."""
        settings = self.run.study.settings
        demand_mwh = self.heat_cost.delivered_mwh + sum(self.unmet_demand_mwh().values())
        why_unserved = [*self.units_off, *outbid_notes(self.run, self._outbid_mwh(), demand_mwh)]
        notes = list(event_warnings(self.run.events, why_unserved))
        notes += self.run.study.warnings
        notes += rate_doubts(settings.currency, settings.currency_per_eur)
        gaps = self.gaps()
        if gaps["unproven"]:
            notes.append(
                f"{len(gaps['unproven'])} of {gaps['count']} auctions are valid but not proven "
                f"best; up to {gaps['gap_eur']:,.2f} {self.currency} more welfare is not ruled out."
            )
        return notes

    def to_dict(self) -> dict[str, Any]:
        """The summary as `heatmarket simulate --json` prints it."""
        study = self.run.study
        settings = ("timezone", "period_minutes", "currency", "bidding", "perfect_foresight")
        return {
            "format_version": FORMAT_VERSION,
            "name": study.name,
            "start": study.settings.start.isoformat(),
            "end": study.settings.end.isoformat(),
            **{name: getattr(study.settings, name) for name in settings},
            "welfare": self.welfare,
            "demand_cost": self.demand_cost,
            "uplift": self.uplift,
            "heat_cost": self.heat_cost.to_dict(),
            "pay_as_bid": self.pay_as_bid._asdict(),
            "unmet_demand_mwh": sum(self.unmet_demand_mwh().values()),
            "covered_only_with_uplift": [p.id for p in self.producers.values() if p.needs_uplift],
            "system_cost": self.system_cost(),
            "shortage_hours": self.shortage.hours,
            "shortage_payment_share": self.shortage.share,
            "zones": _plain(self.zones),
            "producers": {name: each.to_dict() for name, each in self.producers.items()},
            "orders": _plain(self.orders),
            "units": _plain(self.units),
            "stores": _plain(self.stores),
            "pipes": _plain(self.pipes),
            "heat_shares": self.heat_shares(),
            "emissions_kg": {"total": self.total_emissions_kg(), "producers": self.emissions_kg},
            "energy_mwh": self.energy_mwh(),
            "money": self.money(),
            "auctions": self.gaps(),
            "notes": self.notes(),
        }


def summarize(run: Run) -> Summary:
    """Sum a run by zone, order, store and pipe, and give each producer's verdict."""
    day_count = run.study.timeline.day_count
    # This book holds the study's items over all the delivered periods.
    book = Books(run.study).plain(Window(0, day_count, day_count))
    served_mw = traded_mw(book, run.accepted_mw, "buy")
    zones = {zone: accounts.zone_account(run, zone, mw) for zone, mw in served_mw.items()}
    units = {
        o.id: accounts.unit_totals(run, book, o) for o in book.orders if isinstance(o, UnitOrder)
    }
    orders = {o.id: accounts.order_account(run, o, units.get(o.id)) for o in traders(book.orders)}
    stores = {name: accounts.store_account(run, name, zone, s) for name, zone, s in book.stores()}
    pipes = {pipe.id: accounts.pipe_account(run, pipe) for pipe in book.pipes}
    earnings = {name: store.payment - store.discharge_costs for name, store in stores.items()}
    count = book.period_count
    demand = demand_mw(book.zones, book.orders, run.accepted_mw, count, run.standing_loss_mw)
    scarcity = scarcity_of(run, book)
    return Summary(
        run,
        zones,
        orders,
        units,
        accounts.standing_loss(run),
        stores,
        pipes,
        *_producer_figures(run, book, units, earnings, demand, scarcity),
        deliveries(book, run.accepted_mw, run.prices),
        units_off_notes(run, book, demand),
        sales_of(book.orders, orders),
        shortage_payments(run, book, scarcity),
    )


def _producer_figures(
    run: Run,
    book: Book,
    units: Mapping[str, accounts.UnitTotals],
    store_earnings: Mapping[str, float],
    demand: SeriesByName,
    scarcity: Scarcity,
) -> tuple[dict[str, Feasibility], dict[str, dict[str, float]]]:
    """By producer, its feasibility, and its emissions if it states their factors."""
    study = run.study
    verdicts, emissions_kg = {}, {}
    count, hours = study.timeline.period_count, study.timeline.period_hours
    days, offers = study.timeline.period_days(), study.offers()
    day_starts = list(study.timeline.edges[: study.timeline.day_count])
    for whole in study.producers:
        producer, offer = slicer(whole)(0, count), slicer(offers[whole.id])(0, count)
        sold_mw = run.accepted_mw[producer.id]
        available_mw = np.zeros(count) + offer.curve[0][1]
        uplift = np.zeros(count)
        uplift[day_starts] = run.uplift.get(producer.id, 0.0)
        unit = units.get(producer.id)
        sales = Sales(
            days,
            hours,
            available_mw,
            sold_mw,
            run.prices[producer.zone],
            uplift=uplift,
            on=run.on[producer.id] > 0 if unit else None,
            starts=unit.starts if unit else 0,
            currency=book.currency,
            scarcity=scarcity,
        )
        unsold = unsold_mwh(offer, sold_mw, book.pipes, run.prices, demand, hours, sales.on)
        verdicts[producer.id] = feasibility(producer, sales, unsold, store_earnings)
        if producer.emissions:
            fuel_mwh = sales.total(sold_mw * fuel_per_mwh(producer))
            emissions_kg[producer.id] = producer.emissions.emitted_kg(fuel_mwh)
    return verdicts, emissions_kg


def _plain(by_id: Mapping[str, NamedTuple]) -> dict[str, dict[str, Any]]:
    return {name: account._asdict() for name, account in by_id.items()}
