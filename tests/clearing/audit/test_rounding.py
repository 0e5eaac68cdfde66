"""Volumes are published to nine decimals, and the audit allows for that and no more."""

from dataclasses import replace

import pytest

from heatmarket import clear
from heatmarket.clearing.audit import audit
from tests.support.tiny_books import book_of, buy, sell


def rules_broken(book, outcome):
    return [finding.rule for finding in audit(book, outcome)]


@pytest.mark.parametrize("kind", ["simple", "block"])
def test_a_welfare_on_the_half_cent_survives_rounded_volumes(kind):
    # 24 h x 1/3 MW x (4000 - 0.000625) = 31,999.995 EUR; 0.333333333 MW make 31,999.99497.
    book = book_of(sell("gas", 0.000625, 1 / 3), buy("town", 4000, 1 / 3, kind=kind), periods=24)
    outcome = clear(book).outcome
    assert outcome.welfare == 32000.00
    assert rules_broken(book, replace(outcome, welfare=32000.01)) == ["welfare"]
    assert rules_broken(book, replace(outcome, welfare=31999.98)) == ["welfare"]


def test_an_uplift_on_the_half_cent_survives_rounded_volumes():
    # The block sells 8 MWh, at a price that is 3,000.000625 EUR/MWh below its own.
    book = book_of(
        sell("oil", 3000.000625, 1 / 3, kind="block"),
        buy("town", 4000, 0.3),
        buy("drain", 0, 1),
        periods=24,
        pricing="welfare",
    )
    outcome = clear(book).outcome
    assert outcome.uplift["oil"] == 24000.01
    assert "uplift" in rules_broken(
        book, replace(outcome, uplift={**outcome.uplift, "oil": 24000.02})
    )
