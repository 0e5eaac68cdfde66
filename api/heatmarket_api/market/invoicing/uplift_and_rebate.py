"""What sellers get beyond the prices or give back, and the buyers' shares of it."""

from collections.abc import Iterator, Sequence
from datetime import date

import numpy as np

from heatmarket.base.arrays import Mask, Values
from heatmarket.base.tolerances import QUANTITY_NOISE
from heatmarket.book.orders import traders
from heatmarket.clearing.results.cents import shared_cents, to_cents
from heatmarket.clearing.results.holdings import Holding
from heatmarket.clearing.results.offers import paid_as_bid
from heatmarket_api.market.invoicing.awards import holding_of
from heatmarket_api.market.invoicing.lines import (
    InvoiceLine,
    LineItem,
    LineKind,
    OwnMoney,
    heat_item,
    lines_of,
    merged,
    money_item,
)
from heatmarket_api.market.invoicing.metered import bought_mwh, stood_still, taken_mwh
from heatmarket_api.market.names import own_id_of, owner_of
from heatmarket_api.market.plans import Plan
from heatmarket_api.market.readings import ByMeter

_NOT_RUN = "less the starts and hours that its meter shows it did not run"


def uplift_and_rebate_lines(
    plans: Sequence[Plan], readings: ByMeter, off_mwh: ByMeter
) -> list[InvoiceLine]:
    plan = plans[-1]
    idle = stood_still(plan, readings)
    sellers = []
    if plan.network.settlement == "pay-as-bid":
        sellers = [order.id for order in traders(plan.orders.values(), "sell")]
    # As bid, a seller's starts are in what it keeps, so it gets no uplift on top.
    made_good = [_uplift(plans, name, idle[name]) for name in sorted(plan.uplift.keys() - sellers)]
    uplift = lines_of(plan.day, "uplift", made_good)
    given_back = lines_of(plan.day, "rebate", _given_back(plans, sellers, idle))
    charges = _shares(plan.day, "uplift_charge", uplift, "bought", bought_mwh(plan))
    # By the plan, a buyer could bid for heat that it never takes, and earn the rebate on it.
    rebates = _shares(plan.day, "rebate", given_back, "taken", taken_mwh(plan, off_mwh))
    return [*uplift, *charges, *merged([*given_back, *rebates])]


def _uplift(plans: Sequence[Plan], name: str, idle: Mask) -> OwnMoney:
    holding, uplift = holding_of(plans, name), plans[-1].uplift[name]
    place = own_id_of(name), plans[-1].orders[name].zone
    items = list(_offer_items(holding, *place))
    items += [heat_item("less its price", *place, -lot.mwh, lot.price) for lot in holding.lots]
    if to_cents(rest_eur := uplift - holding.offered_eur + holding.value_eur):
        what = "for forced hours, linked blocks, a look-ahead or heat bought back"
        items.append(money_item(what, *place, rest_eur))
    spared_eur = min(holding.spared_eur(idle), uplift)
    items.append(money_item(_NOT_RUN, *place, -spared_eur))
    return OwnMoney(owner_of(name), to_cents(uplift - spared_eur), items)


def _given_back(
    plans: Sequence[Plan], sellers: list[str], idle: dict[str, Mask]
) -> Iterator[OwnMoney]:
    """What takes each seller from the prices to its offer."""
    holdings = {name: holding_of(plans, name) for name in sellers}
    kept_eur = paid_as_bid({name: holding.sale for name, holding in holdings.items()})
    for name, holding in holdings.items():
        place = own_id_of(name), plans[-1].orders[name].zone
        paid_cents = sum(to_cents(plan.payments.get(name, 0.0)) for plan in plans)
        cut_eur = kept_eur[name] - holding.offered_eur
        spared_eur = holding.spared_eur(idle[name])
        # What the cut has taken already is not taken twice.
        spared_eur = max(spared_eur + cut_eur, 0.0)
        items = [
            *_offer_items(holding, *place),
            money_item("less what its own limits forced in above the price", *place, cut_eur),
            money_item(_NOT_RUN, *place, -spared_eur),
            money_item("less its day_ahead and replan amounts", *place, -paid_cents / 100),
        ]
        yield OwnMoney(owner_of(name), to_cents(kept_eur[name] - spared_eur) - paid_cents, items)


def _offer_items(holding: Holding, order: str, zone: str) -> Iterator[LineItem]:
    for lot in holding.lots:
        yield heat_item("heat at its own offer", order, zone, lot.mwh, lot.offer)
    yield money_item("start", order, zone, holding.start_eur)
    yield money_item("running cost", order, zone, holding.running_eur)
    yield money_item("fixed cost", order, zone, holding.fixed_eur)


def _shares(
    day: date, kind: LineKind, against: Sequence[InvoiceLine], how: str, heat_mwh: ByMeter
) -> list[InvoiceLine]:
    """The other side of these lines, by the heat that each buyer has `how`: bought or taken."""
    if not (cents := -sum(line.cents for line in against)):
        return []
    by_buyer: dict[str, Values] = {}
    for meter, mwh in heat_mwh.items():
        by_buyer[meter.participant] = by_buyer.get(meter.participant, 0.0) + mwh
    sums = {n: float(mwh.sum()) for n, mwh in by_buyer.items() if mwh.sum() > QUANTITY_NOISE}
    if not sums:
        item = money_item("no buyer had any heat", None, None, cents / 100)
        return [InvoiceLine(None, day, kind, cents, (item,), account="no_buyers")]
    rate = -cents / 100 / sum(sums.values())
    amounts = []
    for name, share in shared_cents(cents, sums).items():
        mwh = by_buyer[name]
        item = heat_item(f"share by heat {how}", None, None, -mwh, np.full(len(mwh), rate))
        amounts.append(OwnMoney(name, share, [item]))
    return lines_of(day, kind, amounts)
