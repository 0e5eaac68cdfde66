"""The HTTP API. A route declares who may call it, and hands over to `market`."""

from heatmarket_api.routes import auctions, health, markets, orders, participants, reports

ROUTERS = [module.router for module in (markets, participants, orders, auctions, reports, health)]
