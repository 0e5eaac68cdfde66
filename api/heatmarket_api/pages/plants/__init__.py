"""A participant's plants, and whether they pay."""

from heatmarket_api.pages.plants import producers

ROUTERS = [producers.router]
