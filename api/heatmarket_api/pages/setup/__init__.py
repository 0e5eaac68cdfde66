"""Setting a market up, and its network."""

from heatmarket_api.pages.setup import network, participants

ROUTERS = [network.router, participants.router]
