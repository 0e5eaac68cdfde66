"""The HTTP API. A route declares who may call it, and hands over to `market`."""

from heatmarket_api.routes import (
    assessments,
    auctions,
    events,
    health,
    history,
    invoices,
    markets,
    orders,
    participants,
    readings,
    replans,
    reports,
    tokens,
    watching,
)

# Routes are tried in turn, so the busiest come first.
ROUTERS = [
    module.router
    for module in (
        orders,
        markets,
        participants,
        tokens,
        auctions,
        replans,
        readings,
        reports,
        watching,
        history,
        invoices,
        events,
        assessments,
        health,
    )
]
