"""The order book: one auction's horizon, network and orders."""

from typing import Literal

from pydantic import Field

from heatmarket.book.calendar import Horizon
from heatmarket.book.fields import Price
from heatmarket.book.network import Pipe, Zone
from heatmarket.book.orders import Order, StorageOrder
from heatmarket.book.stores import Store

Pricing = Literal["uniform", "welfare"]


class Terms(Horizon):
    """What a book states besides its lists."""

    price_floor: Price = Field(-500.0, description="The lowest price an order may name.")
    price_cap: Price = Field(4000.0, gt=0, description="The highest price an order may name.")
    pricing: Pricing = Field(
        "uniform",
        description="uniform: no accepted order loses money. welfare: losses are paid as uplift.",
    )


class Book(Terms):
    """An order book. `read_book` makes one and checks that its parts fit together."""

    zones: tuple[Zone, ...] = Field(description="The price zones.")
    pipes: tuple[Pipe, ...] = Field((), description="The links between them.")
    orders: tuple[Order, ...] = Field(description="Bids, offers and stores.")

    def stores(self) -> list[tuple[str, str, Store]]:
        """The id, zone and terms of every storage order and every zone's inertia."""
        tanks = [(o.id, o.zone, o) for o in self.orders if isinstance(o, StorageOrder)]
        water = [(z.inertia_id, z.id, z.inertia.as_store()) for z in self.zones if z.inertia]
        return [*tanks, *water]
