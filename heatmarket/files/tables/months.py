"""The names of months. Some mean one month in Polish or Czech, and another in Croatian."""

from collections.abc import Iterable, Mapping
from functools import cache, lru_cache

from heatmarket.files.tables.words import folded, meanings, word_lists

MONTH_NAME = r"[^\W\d]{3,12}"
"""A pattern for what may be one."""

_SHORTEST = 3


def months_named(word: str) -> set[int]:
    """Those that a word may mean: mostly one, or none."""
    if own := _by_language(word):
        return set(own.values())
    plain, starts = folded(word), meanings("month_names")
    known = (plain[:length] for length in range(8, _SHORTEST - 1, -1) if plain[:length] in starts)
    return {int(starts[longest])} if (longest := next(known, None)) else set()


def months_meant(names: Iterable[str]) -> dict[str, set[int]]:
    """What each of these names may mean, in the languages that have them all."""
    readings = {name: _by_language(name) for name in names}
    known = [set(reading) for reading in readings.values() if reading]
    languages = set.intersection(*known) if known else set()
    return {
        name: {reading[each] for each in languages if each in reading} or months_named(name)
        for name, reading in readings.items()
    }


@cache
def _forms() -> dict[str, dict[str, int]]:
    return {
        language: {
            form: month for month, forms in enumerate(months, 1) for form in forms.split("_")
        }
        for language, months in word_lists("months_by_language").items()
    }


@lru_cache(maxsize=1024)
def _by_language(word: str) -> Mapping[str, int]:
    """The month in each language where the word is a name, or else the start of just one."""
    plain, found = folded(word), {}
    for language, forms in _forms().items() if len(plain) >= _SHORTEST else ():
        begun = {month for form, month in forms.items() if form.startswith(plain)}
        if plain in forms or len(begun) == 1:
            found[language] = forms.get(plain) or begun.pop()
    return found
