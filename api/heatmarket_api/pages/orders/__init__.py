"""A participant's orders."""

from heatmarket_api.pages.orders import listing

ROUTERS = [listing.router]
