"""What a participant reads of its own part in the market, and everyone's events and account."""

from heatmarket_api.pages.own import account, events, home, results, stores

ROUTERS = [home.router, results.router, stores.router, events.router, account.router]
