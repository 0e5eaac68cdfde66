"""What the audit cannot tell of a result, since only a solver could."""

from heatmarket.book import Book, SimpleOrder, UnitOrder
from heatmarket.book.orders import is_on_or_off
from heatmarket.clearing.results.outcome import Outcome


def unchecked(book: Book, outcome: Outcome) -> list[str]:
    """The claims that an audit with no findings leaves open, of those that this result makes."""
    simple = [order for order in book.orders if isinstance(order, SimpleOrder)]
    units = [order for order in book.orders if isinstance(order, UnitOrder)]
    conditional = [order for order in simple if order.is_conditional]
    has_binaries = any(map(is_on_or_off, book.orders))
    stores = [store for _, _, store in book.stores()]
    has_losses = any(pipe.loss for pipe in book.pipes)
    has_losses |= any(store.charge_efficiency * store.discharge_efficiency < 1 for store in stores)
    has_limits = any(item.has_limits for item in (*simple, *units, *book.pipes))
    has_limits |= any(zone.net_export for zone in book.zones)
    is_linked = bool(book.pipes or stores) or has_limits or has_binaries
    may_switch = book.pricing == "uniform" and book.supply_first and outcome.format_version > 1
    claims = {
        "the rules that format 2 has corrected: this result is of format 1, and is judged by its "
        "own": outcome.format_version == 1,
        "that the selection of block, flexible and conditional orders is the best, and so that "
        "status and gap_eur are true": has_binaries,
        "that no other hours on and off of the units give more welfare, and so that status and "
        "gap_eur are true": bool(units),
        "that the earlier bids are those at which the units were started": bool(book.earlier_bids),
        "that ties keep to the earlier plan": bool(book.earlier_plan),
        "that welfare pricing was used exactly if it serves more heat at the cap": (
            has_binaries and may_switch
        ),
        "that the stores had to yield to buyers behind pipes": outcome.stores_yielded,
        "that each store and pipe with losses runs in the best direction": has_losses,
        "that a store or pipe had to be held at 0 where a price may be negative": bool(
            outcome.shadow_prices.held_idle
        ),
        "that open prices are nearest to their targets where they are tied by a ramp, a total, a "
        "block or many pipes and stores at once": is_linked,
        "that prices had to leave the floor and the cap": not outcome.prices_within_limits,
        "ties that reach across periods or over several pipes": is_linked and outcome.ties_settled,
        "any tie but pro rata, since the result says that its ties are not settled": (
            not outcome.ties_settled
        ),
        "whether a rejected conditional order would make money within its ramps and totals": any(
            order.has_limits for order in conditional
        ),
        "that the notes are true and complete": outcome.format_version > 1,
        "that this is the book that the participants sent": True,
    }
    return [claim for claim, is_made in claims.items() if is_made]
