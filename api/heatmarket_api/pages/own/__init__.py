"""What a participant reads of its own part in the market."""

from heatmarket_api.pages.own import results

ROUTERS = [results.router]
