"""What is traded: calendar, orders and network, as frozen and validated models."""

from heatmarket.book.book import Book
from heatmarket.book.limits import Limits
from heatmarket.book.network import Pipe, Zone
from heatmarket.book.orders import (
    BlockOrder,
    FlexibleOrder,
    Order,
    SimpleOrder,
    Step,
    StorageOrder,
    UnitOrder,
)
from heatmarket.book.parse import check_book, parse_book
from heatmarket.book.stores import Inertia, Store

__all__ = [
    "BlockOrder",
    "Book",
    "FlexibleOrder",
    "Inertia",
    "Limits",
    "Order",
    "Pipe",
    "SimpleOrder",
    "Step",
    "StorageOrder",
    "Store",
    "UnitOrder",
    "Zone",
    "check_book",
    "parse_book",
]
