"""Words that stand where a currency would, as in "Preise in Gulden", and name none that we know."""

import re
from collections.abc import Iterator

from heatmarket.files.tables.prose import LETTERS, is_declared, subjects_in
from heatmarket.files.tables.units import parse_unit
from heatmarket.files.tables.words import folded, mentions, words

_END_OF_CLAUSE = re.compile(r" *(?:$|[\t,.;:()\[\]])")
_LONGEST_MONTH = 10
_SECTIONS_OF_PLAIN_WORDS = ("like_money", "time", "clocks", "columns", "totals", "units", "sides")


def other_currencies(line: str) -> Iterator[re.Match[str]]:
    """Names of money that is not read. Away from a price, "Mark" is more likely a person."""
    found = list(LETTERS.finditer(line))
    for at, word in enumerate(found):
        if folded(word[0]) not in words("like_money", "unknown"):
            continue
        before = " ".join(earlier[0] for earlier in found[max(at - 3, 0) : at])
        follows_a_price = subjects_in(before.rpartition(" ")[2]) == ["price"]
        follows_in = any(is_declared(f"{earlier} ") for earlier in before.split()[-2:])
        if follows_a_price or follows_in or mentions(before, "units", "currency"):
            yield word


def possible_currencies(line: str) -> Iterator[re.Match[str]]:
    """Any unknown word that ends a clause such as "Prices in", unless it is spelt like a place."""
    found = list(LETTERS.finditer(line))
    for subject, joint, word in zip(found, found[1:], found[2:], strict=False):
        if not is_declared(f"{joint[0]} ") or line[joint.end() : word.start()].strip(" \t:"):
            continue
        after = line[word.end() :]
        ends_clause = _END_OF_CLAUSE.match(after) or mentions(after[:20], "taxes")
        is_a_name = word[0].istitle() and folded(subject[0]) not in words(
            "like_money", "before_capitals"
        )
        is_of_prices = subjects_in(subject[0]) == ["price"]
        if ends_clause and is_of_prices and not is_a_name and not _is_known(word[0]):
            yield word


def _is_known(word: str) -> bool:
    plain = folded(word)
    is_a_month = len(plain) <= _LONGEST_MONTH and plain.startswith(tuple(words("month_names")))
    is_ours = any(plain in words(section) for section in _SECTIONS_OF_PLAIN_WORDS)
    return len(plain) < 3 or is_a_month or is_ours or parse_unit(word) is not None
