"""What the clearing noted for the operator, in a page's words."""

from typing import NamedTuple

from heatmarket_api.market import results
from heatmarket_api.market.transaction import AnyRow
from heatmarket_api.pages.control.days import DayClock
from heatmarket_api.pages.own.wording import plain


class Remarks(NamedTuple):
    """The shortage stands apart, so that a page tells of it once, and first."""

    shortage: str
    others: list[str]

    @classmethod
    def of(cls, row: AnyRow, clock: DayClock) -> "Remarks":
        texts = [clock.in_words(plain(text, {})) for text in results.operator_remarks(row)]
        shortage = next(filter(results.is_of_shortage, texts), "")
        return cls(shortage, [text for text in texts if text != shortage])
