"""The HTTP API. A route declares who may call it, and hands over to `market`."""

from heatmarket_api.routes import (
    assessments,
    auctions,
    health,
    markets,
    orders,
    participants,
    reports,
)

# Routes are tried in turn, so the busiest come first.
ROUTERS = [
    module.router
    for module in (orders, markets, participants, auctions, reports, assessments, health)
]
