"""The form that says where events are mailed: one's own, or for the operator a participant's."""

import re

from starlette.datastructures import FormData

from heatmarket.base.errors import Fault, InputError
from heatmarket_api.market.participants import parsed
from heatmarket_api.market.subscriptions import Subscription
from heatmarket_api.pages.forms import FormField
from heatmarket_api.pages.own.event_kinds import kinds_for

ADDRESSES = FormField("addresses", "E-mail addresses", "long_text", hint="One a line, up to ten.")
FIELDS = (ADDRESSES, FormField("kinds", "What to mail", "check"))


def subscription_in(form: FormData, is_operator: bool) -> Subscription:
    """`is_operator` tells whose events they are."""
    addresses = tuple(dict.fromkeys(re.findall(r"[^\s,;]+", str(form.get("addresses", "")))))
    ticked = form.getlist("kinds")
    if addresses and not ticked:
        remedy = "tick at least one, or take the addresses off"
        raise InputError([Fault("kinds", "nothing is ticked", remedy)])
    # Ticking all takes in the kinds that a later release adds.
    is_all = not ticked or set(ticked) == kinds_for(is_operator).keys()
    return parsed(Subscription, {"addresses": addresses, "kinds": None if is_all else ticked})


def receipt(new: Subscription, has_mail_server: bool) -> str:
    if not new.addresses:
        return "Saved. No events are mailed."
    what = "all events" if new.kinds is None else "the ticked kinds of event"
    when = "" if has_mail_server else ", once this service has a mail server"
    return f"Saved: {what} go to {', '.join(new.addresses)}{when}"
