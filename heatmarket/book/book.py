"""The order book: one auction's horizon, network and orders."""

from typing import Literal

from pydantic import Field

from heatmarket.base.currency import EURO, Currency
from heatmarket.base.fields import (
    Flag,
    Id,
    Megawatts,
    Model,
    Money,
    Price,
    Series,
    SignedMegawatts,
    values_of,
)
from heatmarket.book.calendar import Horizon
from heatmarket.book.network import Pipe, Zone
from heatmarket.book.orders import Order, StorageOrder
from heatmarket.book.stores import Store

Pricing = Literal["uniform", "welfare"]


class BookSettings(Horizon):
    """What a book states besides its lists."""

    currency: Currency = EURO
    price_floor: Price = Field(-500.0, description="The lowest price an order may name.")
    price_cap: Price = Field(4000.0, gt=0, description="The highest price an order may name.")
    pricing: Pricing = Field(
        "uniform",
        description="uniform: no accepted order loses money. welfare: losses are paid as uplift.",
    )
    supply_first: Flag = Field(
        True,
        description="Use welfare pricing where uniform would leave demand at the cap unserved.",
    )


class LookAheadPrices(Model):
    """What the last auction's look-ahead gave for one zone: the targets of its open prices."""

    zone: Id = Field(description="The zone.")
    prices: tuple[Price | None, ...] = Field(
        description="From the first period on, as far as they go; null for none."
    )
    only_lower: Flag = Field(False, description="Whether they may lower a target, but raise none.")


class EarlierBid(Model):
    """The bid at which a market started a unit. Its forced hours are made good at no more."""

    order: Id = Field(description="The unit.")
    price: Price | None = Field(
        None, description="For each MWh of its minimum load; null if the market did not start it."
    )
    running_cost_per_h: Money = Field(0.0, description="For each hour on.")
    min_mw: Megawatts = Field(
        0.0, description="Below this output, less of the running cost counts."
    )
    forced_mw: tuple[Megawatts, ...] = Field(
        (), description="The output that this bid still forces, from the first period on."
    )


class PlannedVolume(Model):
    """What one order had in the plan that a book replaces."""

    id: str = Field(strict=True, description="The order, or ZONE:inertia.")
    accepted_mw: tuple[SignedMegawatts, ...] = Field(description="As in a result.")
    on: tuple[Literal[0, 1], ...] | None = Field(None, description="Of a unit, as in a result.")


class Book(BookSettings):
    """An order book. `read_book` makes one and checks that its parts fit together."""

    zones: tuple[Zone, ...] = Field(description="The price zones.")
    pipes: tuple[Pipe, ...] = Field((), description="The links between them.")
    orders: tuple[Order, ...] = Field(description="Bids, offers and stores.")
    look_ahead_prices: tuple[LookAheadPrices, ...] = Field(
        (), description="The prices that the last auction foresaw. A study or market adds them."
    )
    earlier_bids: tuple[EarlierBid, ...] = Field(
        (), description="The bids at which its running units were started. A market adds them."
    )
    earlier_plan: tuple[PlannedVolume, ...] = Field(
        (), description="The plan that it replaces, to which ties keep. A re-plan adds it."
    )

    def stores(self) -> list[tuple[str, str, Store]]:
        """The id, zone and settings of every storage order and every zone's inertia."""
        tanks = [(o.id, o.zone, o) for o in self.orders if isinstance(o, StorageOrder)]
        water = [(z.inertia_id, z.id, z.inertia.as_store()) for z in self.zones if z.inertia]
        return [*tanks, *water]

    def standing_losses(self) -> list[tuple[Zone | Pipe, str, Series]]:
        """Each zone and pipe with a standing loss, the zone in which that is bought, and its MW."""
        items: list[tuple[Zone | Pipe, str]] = [(zone, zone.id) for zone in self.zones]
        items += [(pipe, pipe.from_zone) for pipe in self.pipes]
        stated = ((item, zone, item.standing_loss_mw) for item, zone in items)
        return [entry for entry in stated if any(values_of(entry[2]))]
