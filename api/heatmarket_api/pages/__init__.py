"""Pages for a browser. They call the same functions as the routes, behind a session cookie."""

from heatmarket_api.pages import invoices, operator, participant, public, sign_in

ROUTERS = [module.router for module in (public, sign_in, participant, operator, invoices)]
