"""A participant's limits and rights, as a form and in words."""

from starlette.datastructures import FormData

from heatmarket.base.errors import listed
from heatmarket_api.market.participants import NewParticipant
from heatmarket_api.pages import forms
from heatmarket_api.pages.forms import FormField
from heatmarket_api.store.documents import StoredDocument

_SIDES = (("sell", "Only sell"), ("buy", "Only buy"))
_SIDE = FormField("only_side", "It may", "choice", choices=_SIDES, blank="Sell and buy")
_MAX_MW = FormField(
    "max_mw",
    "Largest volume, MW",
    hint="All its offers together, or all its bids. It guards against typing errors.",
    blank="no limit",
)
_MAX_PRICE = FormField(
    "max_price",
    "Highest price, {currency}/MWh",
    hint="The most that it may ask as a seller, with start costs counted.",
    blank="the cap",
)
_MAY_COMMIT = FormField(
    "may_commit",
    "May offer units: plants with start costs or a minimum load",
    "check",
    hint="If such a plant runs at a loss, the buyers make that good. So it is a matter of trust.",
)
FIELDS = (_SIDE, _MAX_MW, _MAX_PRICE, _MAY_COMMIT)
ZONES = FormField("zones", "Its zones", "check")


def rights_in(form: FormData) -> StoredDocument:
    """A blank field lifts its limit."""
    stated = forms.filled(form, (_SIDE, _MAX_PRICE, _MAY_COMMIT))
    return {
        "sides": [stated["only_side"]] if "only_side" in stated else None,
        "max_price": stated.get("max_price"),
        "may_commit": stated["may_commit"],
    }


def limits_in(form: FormData) -> StoredDocument:
    """The rights, with the zones and the volume."""
    max_mw = forms.filled(form, [_MAX_MW]).get("max_mw")
    return rights_in(form) | {"zones": form.getlist("zones") or None, "max_mw": max_mw}


def texts_of(participant: NewParticipant) -> dict[str, str]:
    return forms.shown(participant.model_dump() | {"only_side": only_side(participant)}, FIELDS)


def only_side(participant: NewParticipant) -> str | None:
    sides = set(participant.sides or ())
    return sides.pop() if len(sides) == 1 else None


def limit_words(participant: NewParticipant, currency: str) -> str:
    """What it "may" do."""
    side = only_side(participant)
    words = f"only {side}" if side else "sell and buy"
    if participant.max_mw is not None:
        words += f" up to {participant.max_mw:,.10g} MW"
    words += f" in {listed(list(participant.zones))}" if participant.zones else " in all zones"
    if participant.max_price is not None:
        words += f", ask up to {participant.max_price:,.10g} {currency}/MWh"
    return words + (", and offer units" if participant.may_commit else "")
