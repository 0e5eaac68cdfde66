"""The links above each page of a market, by role."""

from typing import NamedTuple

from heatmarket_api.market.access import Caller


class NavigationLink(NamedTuple):
    """`name` is the page's `here`, and the last part of its address unless `path` says another."""

    name: str
    label: str
    path: tuple[str, ...] | None = None

    @property
    def parts(self) -> tuple[str, ...]:
        return (self.name,) if self.path is None else self.path


_PUBLIC = (
    NavigationLink("prices", "Prices", ()),
    NavigationLink("history", "Price history"),
    NavigationLink("network", "Network"),
)
_PARTICIPANT = (
    NavigationLink("home", "Home"),
    NavigationLink("orders", "Orders"),
    NavigationLink("results", "Results"),
    NavigationLink("producers", "Plants"),
    NavigationLink("assessments", "Waste heat"),
    NavigationLink("meters", "Meters"),
    NavigationLink("invoices", "Invoices"),
)
_OPERATOR = (
    NavigationLink("auctions", "Auctions"),
    NavigationLink("plan", "Plan"),
    NavigationLink("dispatch", "Dispatch"),
    NavigationLink("replans", "Re-plans"),
    NavigationLink("meters", "Meters"),
    NavigationLink("invoices", "Invoices"),
    NavigationLink("watch", "Market watch"),
)
_SETTING_UP = (NavigationLink("participants", "Participants"), NavigationLink("setup", "Set-up"))
_MEMBER = (
    NavigationLink("stores", "Stores"),
    NavigationLink("events", "Events"),
    NavigationLink("account", "Account"),
)


def rows_of(caller: Caller | None, market: str) -> dict[str, tuple[NavigationLink, ...]]:
    """By each row's name for a screen reader. The first is the daily work."""
    if caller and caller.is_operator:
        return {market: _OPERATOR, "More": (*_PUBLIC, *_SETTING_UP, *_MEMBER)}
    if caller and caller.market == market:
        return {market: _PARTICIPANT, "More": (*_PUBLIC, *_MEMBER)}
    return {market: _PUBLIC}
