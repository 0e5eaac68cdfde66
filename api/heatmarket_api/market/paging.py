"""Lists in pages. A page ends with the key after which the next one starts."""

from heatmarket_api.store.documents import StoredDocument


def page(name: str, items: list[StoredDocument], limit: int, key: str) -> StoredDocument:
    """The first `limit` of `items`, of which there is at least one more if the list goes on."""
    return {name: items[:limit], "next": items[limit - 1][key] if len(items) > limit else None}
