"""The words of words.toml, which are matched without letter case, accents or punctuation."""

import re
import tomllib
import unicodedata
from collections.abc import Mapping
from functools import cache, lru_cache
from importlib.resources import files

from heatmarket.files.tables.grid import Cell, text_of

# Unicode does not part these into a plain letter and an accent.
_OWN_LETTERS = str.maketrans(
    {"ø": "o", "æ": "ae", "œ": "oe", "ł": "l", "đ": "d", "ð": "d", "þ": "th"}
)


def unaccented(text: str) -> str:
    """In lower case and without accents: "Køb" is "kob"."""
    if text.isascii():
        return text.lower()
    parted = unicodedata.normalize("NFKD", text).casefold().translate(_OWN_LETTERS)
    return "".join(letter for letter in parted if not unicodedata.combining(letter))


@lru_cache(maxsize=4096, typed=True)
def folded(cell: Cell) -> str:
    """A cell as the table's words are held: "I alt:" is "i_alt"."""
    return "_".join(re.findall(r"[^\W_]+", unaccented(text_of(cell)[:300])))


@cache
def _sections() -> dict[str, dict[str, str]]:
    return tomllib.loads(files(__package__).joinpath("words.toml").read_text("utf-8"))


@cache
def words(section: str, *names: str) -> frozenset[str]:
    """The folded words for these meanings, or for all in the section."""
    entries = _sections()[section]
    return frozenset(folded(word) for name in names or entries for word in entries[name].split(","))


def word_lists(section: str) -> dict[str, list[str]]:
    """Each entry's folded words, in their sequence."""
    entries = _sections()[section]
    return {name: list(map(folded, text.split(","))) for name, text in entries.items()}


@cache
def meanings(section: str) -> Mapping[str, str]:
    """Each folded word of a section, and what it means there."""
    return {word: name for name in _sections()[section] for word in words(section, name)}


def meaning_of(cell: Cell, section: str) -> str:
    """What a whole cell means in a section, or ""."""
    return meanings(section).get(folded(cell), "")


def mentions(cell: Cell, section: str, *names: str) -> bool:
    """Whether a word or phrase for one of these meanings stands among the cell's words."""
    parts = folded(cell).split("_")
    phrases = ("_".join(parts[at : at + n]) for at in range(len(parts)) for n in (1, 2, 3, 4))
    return not words(section, *names).isdisjoint(phrases)
