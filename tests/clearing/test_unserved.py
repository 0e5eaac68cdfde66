"""What counts as unserved of a bid that states a greatest total."""

import numpy as np
import pytest

from heatmarket.clearing.results.accounts import unserved_bids
from tests.support.tiny_books import book_of

CAP = 4000


@pytest.mark.parametrize(
    ("price", "most_mwh", "got_mw", "expected"),
    [
        (CAP, 3, [2, 1, 0], []),
        (CAP, 3, [2, 0, 0], [(1, 0)]),
        (CAP, 9, [2, 0, 0], [(4, 0)]),
        (50, 3, [2, 1 - 1e-12, 0], []),
        (50, 3, [1, 0, 0], [(0, 2)]),
        # Cheap heat has filled its total, but the hour that it needs goes short.
        ([50, 50, CAP], 4, [2, 2, 0], [(2, 0)]),
        ([50, 50, CAP], 4, [1, 0, 0], [(2, 1)]),
    ],
)
def test_only_what_the_total_leaves_room_for(price, most_mwh, got_mw, expected):
    bid = {"id": "wash", "type": "simple", "side": "buy", "zone": "A", "price": price}
    bid |= {"quantity_mw": 2, "max_total_mwh": most_mwh}
    book = book_of(bid, periods=3, price_cap=CAP)
    found = unserved_bids(book, {"wash": np.array(got_mw, float)}, 3)
    assert [(each.at_cap_mwh, each.below_cap_mwh) for each in found] == expected
