"""How one network differs from another, in the words of the forms."""

from collections.abc import Iterator, Sequence

from heatmarket.base.errors import quote
from heatmarket_api.market.network import Network
from heatmarket_api.pages import forms
from heatmarket_api.pages.forms import FormField
from heatmarket_api.pages.setup.fields import SETTINGS
from heatmarket_api.pages.setup.rows import PIPES, ZONES, RowKind
from heatmarket_api.store.documents import StoredDocument


def differences(before: Network, after: Network) -> list[str]:
    old, new = (each.model_dump(mode="json", exclude_none=True) for each in (before, after))
    one_day = {"days": 1}
    old, new = (each if "periods" in each else one_day | each for each in (old, new))
    found = list(_changed_fields(old, new, SETTINGS, after.currency))
    for kind in (ZONES, PIPES):
        found += _changed_items(kind, old[kind.plural], new[kind.plural], after.currency)
    return found


def _changed_items(
    kind: RowKind, before: Sequence[StoredDocument], after: Sequence[StoredDocument], currency: str
) -> Iterator[str]:
    old, new = ({item["id"]: item for item in items} for items in (before, after))
    for name in old | new:
        subject = f"{kind.noun.capitalize()} {quote(name)}"
        if name not in old or name not in new:
            yield f"{subject} is {'added' if name in new else 'removed'}."
            continue
        changes = list(
            _changed_fields(kind.flat(old[name]), kind.flat(new[name]), kind.fields, currency)
        )
        yield from (f"{subject}: {change}" for change in changes)
        if not changes and old[name] != new[name]:
            yield f"{subject}: its advanced settings change."


def _changed_fields(
    old: StoredDocument, new: StoredDocument, fields: Sequence[FormField], currency: str
) -> Iterator[str]:
    for field in fields:
        if old.get(field.name) != new.get(field.name):
            was, becomes = (_value_words(field, each, currency) for each in (old, new))
            yield f"\u201c{field.short_label}\u201d changes from {was} to {becomes}."


def _value_words(field: FormField, stored: StoredDocument, currency: str) -> str:
    value = stored.get(field.name)
    if value is None:
        return field.blank or "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    unit = field.label.partition(", ")[2].replace("{currency}", currency)
    if isinstance(value, list):
        return f"{min(value):g}\u2013{max(value):g} {unit} over the day"
    text = forms.shown(stored, [field])[field.name]
    named = {choice[0]: choice[1].lower() for choice in field.choices if isinstance(choice, tuple)}
    return f"{named.get(text, text)} {unit}".rstrip()
