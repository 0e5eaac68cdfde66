"""Pages for a browser. They call the same functions as the routes, behind a session cookie."""

from heatmarket_api.pages import control, orders, own, plants, public, setup, sign_in

ROUTERS = [
    public.router,
    sign_in.router,
    *orders.ROUTERS,
    *own.ROUTERS,
    *plants.ROUTERS,
    *setup.ROUTERS,
    *control.ROUTERS,
]
