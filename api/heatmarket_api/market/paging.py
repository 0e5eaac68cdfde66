"""Lists in pages. A page ends with the key after which the next one starts."""

from collections.abc import Iterable
from dataclasses import dataclass

from heatmarket_api.store.documents import StoredDocument

MOST_IN_A_PAGE = 1_000


@dataclass(frozen=True)
class Paging:
    """A page's size, and the id after which it starts."""

    limit: int = MOST_IN_A_PAGE
    after: str = ""

    def of(self, name: str, items: Iterable[StoredDocument]) -> StoredDocument:
        """A page of `items` in the order of their ids."""
        rest = sorted((item for item in items if item["id"] > self.after), key=lambda i: i["id"])
        return page(name, rest, self.limit, "id")


def page(name: str, items: list[StoredDocument], limit: int, key: str) -> StoredDocument:
    """The first `limit` of `items`, of which there is at least one more if the list goes on."""
    return {name: items[:limit], "next": items[limit - 1][key] if len(items) > limit else None}
