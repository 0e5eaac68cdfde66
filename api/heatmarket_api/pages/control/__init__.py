"""Running the market from day to day."""

from heatmarket_api.pages.control import auctions, dispatch, invoices

ROUTERS = [auctions.router, dispatch.router, invoices.router]
