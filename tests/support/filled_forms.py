"""What a page's last form would send as it stands."""

import re
from html.parser import HTMLParser
from typing import get_args, get_origin

from pydantic import BaseModel

FIELD_NAME = re.compile(r"\b[a-z]+(?:_[a-z0-9]+)+\b|\b(?:design|market|source|costs|pipe)\.[a-z]+")


class _Form(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.values, self.marked, self._name = {}, [], None
        self.feed(text[text.rindex("<form") :])

    def handle_starttag(self, tag, attributes):
        known = dict(attributes)
        self._name = known.get("name", self._name)
        self.marked += [self._name] * ("aria-invalid" in known)
        if tag == "input" and known.get("type") == "checkbox" and "checked" not in known:
            return
        if (tag == "input" and known.get("type") != "file") or "selected" in known:
            self.values[self._name] = known["value"]

    def handle_data(self, data):
        if self.lasttag == "textarea":
            self.values.setdefault(self._name, data.removeprefix("\n"))


def values_in(reply):
    return _Form(reply.text).values


def marked(reply):
    return _Form(reply.text).marked


def paths_of(model, prefix=""):
    """A model's fields as a form names them, with the first row of each list of tables."""
    for name, field in model.model_fields.items():
        kinds = [field.annotation, *get_args(field.annotation)]
        kinds += [inner for kind in kinds for inner in get_args(kind)]
        table = next((k for k in kinds if isinstance(k, type) and issubclass(k, BaseModel)), None)
        row = "1." if any(get_origin(kind) is tuple for kind in kinds) else ""
        yield from paths_of(table, f"{prefix}{name}.{row}") if table else [prefix + name]
