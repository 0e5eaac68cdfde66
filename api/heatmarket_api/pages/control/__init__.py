"""Running the market from day to day."""

from heatmarket_api.pages.control import auctions, dispatch, invoices, meters, plan, replans, watch

ROUTERS = [page.router for page in (auctions, plan, dispatch, replans, meters, invoices, watch)]
