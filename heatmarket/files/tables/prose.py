"""What the words beside a unit say of it, in a header or a title."""

import re
from collections.abc import Iterator

from heatmarket.files.tables.money_words import PLAIN_MONEY
from heatmarket.files.tables.words import meaning_of, unaccented, words

LETTERS = re.compile(r"[^\W\d_]+")
TIMES_A_NUMBER = re.compile(
    r"(?i)(?<![^\W_])(?:[x\u00d7*] ?1[.,' ]?00+|10\^\d|10[³⁶]|1e\d"
    r"|'000s?|(?<=[(\[])000s?)(?![^\W_])"
)
_LETTER_BEFORE_MONEY = re.compile(rf"(?i)[ktm](?=\.? ?(?:{PLAIN_MONEY}))(?=[. €$£])")
POWER_OF_TEN = r"(?:0[.,]0*1|10{1,6}|1(?:[.,' ]000)+|1/10+)"
# As in "Fjernvarmepris". Short words would be found in too much.
_ENDINGS_OF_PRICES = tuple(word for word in words("columns", "price") if len(word) > 3)


def subjects_in(text: str) -> list[str]:
    """What a text speaks of, in its sequence: "price", "quantity" or "temperature"."""
    found = []
    for word in LETTERS.findall(unaccented(text)):
        column = meaning_of(word, "columns").removesuffix("_mw")
        subject = column if column in ("price", "quantity") else meaning_of(word, "subjects")
        if subject := subject or ("price" if word.endswith(_ENDINGS_OF_PRICES) else ""):
            found.append(subject)
    return found


def multiplier_words(text: str) -> Iterator[re.Match[str]]:
    """Words for thousands and millions. The "t" of "t.kr." is one, and a paper "mill" is not."""
    for word in LETTERS.finditer(text):
        plain = unaccented(word[0])
        if len(plain) == 1 and _LETTER_BEFORE_MONEY.match(text, word.start()):
            yield word
        if plain in words("units", "multiple") and (
            plain != "mill" or text[word.end() :][:1] == "."
        ):
            yield word


def is_declared(before: str) -> bool:
    """Whether a unit is what follows this text: it ends in "in", or opens a bracket."""
    if before.rstrip(" ").endswith(("(", "[")):
        return True
    last = re.search(r"([^\W\d_]+)[ \t:]+$", before)
    return last is not None and unaccented(last[1]) in words("units", "in")


def is_per(word: str) -> bool:
    return word == "/" or unaccented(word) in words("units", "per")
