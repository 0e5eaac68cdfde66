"""Pages for a browser. They call the same functions as the routes, behind a session cookie."""

from heatmarket_api.pages import (
    api_docs,
    confirmation,
    control,
    orders,
    own,
    plants,
    prices,
    public,
    setup,
    sign_in,
)
from heatmarket_api.pages.session import SignInEnded

ROUTERS = [
    public.router,
    prices.router,
    api_docs.router,
    sign_in.router,
    *orders.ROUTERS,
    *own.ROUTERS,
    *plants.ROUTERS,
    *setup.ROUTERS,
    *control.ROUTERS,
]

HELD_FORMS = {confirmation.Unconfirmed: confirmation.question_page, SignInEnded: sign_in.ended_page}
"""The page that answers each kind of form that is not acted on yet."""
