"""A participant's orders."""

from heatmarket_api.pages.orders import changes, editing, listing, spreadsheets, viewing

ROUTERS = [listing.router, editing.router, changes.router, spreadsheets.router, viewing.router]
