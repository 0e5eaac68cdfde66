"""The many spellings of a unit, brought to the few names that have a factor."""

import re
import unicodedata
from fractions import Fraction
from functools import lru_cache

from heatmarket.files.tables.money_words import MONEY_SIGNS, MONEY_WORDS
from heatmarket.files.tables.prose import LETTERS
from heatmarket.files.tables.words import meaning_of, meanings, unaccented, words


def _scaled(base: str, **factors: int | str) -> dict[str, tuple[str, Fraction]]:
    return {name: (base, Fraction(factor)) for name, factor in factors.items()}


_OTHER_UNITS = "btu kbtu mmbtu mbtu therm therms toe kva mva cm2 m2 m3 l bar pa hpa kpa s min"
SIMPLE_UNITS = {
    **_scaled("MW", w="1e-6", kw="1e-3", mw=1, gw=1000),
    **_scaled("MWh", wh="1e-6", kwh="1e-3", mwh=1, gwh=1000, twh=10**6),
    **_scaled("MWh", kj="1/3600000", mj="1/3600", gj="10/36", tj="10000/36", gcal="1.163"),
    **_scaled("MWh", j="1/3600000000", mcal="1.163e-3", kcal="1.163e-6"),
    **_scaled("ratio", percent="0.01", pct="0.01", ratio=1, pu=1),
    **_scaled("m", mm="1e-3", cm="0.01", m=1, km=1000),
    **_scaled("t", g="1e-6", kg="1e-3", t=1),
    **_scaled("h", h=1, hrs=1, d=24, day=24, days=24, **{"15min": "1/4", "30min": "1/2"}),
    **_scaled("year", a=1, y=1, yr=1, year=1, years=1),
    **{name: (word.name, word.factor) for name, word in MONEY_WORDS.items()},
    **{name: (name, Fraction(1)) for name in _OTHER_UNITS.split()},
}
_SPELLED = {**MONEY_SIGNS, "%": "percent", "°": "deg", "p.u.": "pu", "^": ""}
_SPELLED |= {"kilowatt": "kw", "megawatt": "mw", "watts": "w", "watt": "w"}
_SPELLED |= {"stunden": "h", "stunde": "h", "hours": "h", "hour": "h", "15 min": "15min"}
_SPELLED |= {"gigajoule": "gj", "megajoule": "mj", "joules": "j", "joule": "j"}
_SPELLED |= {"квт": "kw", "мвт": "mw", "гкал": "gcal", "ч": "h"}
_DEGREE_SIGNS = re.compile("Â?[°º˚ᵒ]")
# Alone, "HR" is Croatia.
_SPELLED |= {"/hr": "/h", "/start": "", " per start": ""}
TEMPERATURES = {
    **dict.fromkeys(("c", "\u0441", "celsius"), (Fraction(1), 0.0)),
    **dict.fromkeys(("k", "kelvin"), (Fraction(1), -273.15)),
    **dict.fromkeys(("f", "fahrenheit"), (Fraction(5, 9), -160 / 9)),
}
_CARRIER = re.compile(r"(?<=[wh])[ _-]?\(?(?:th|el|e|t|heat|fuel)\)?(?=/|$)|(?<=[tg])[ _]?co2e?")
# Tools that turn headers into words or snake case make "k W" and "m_wh" of kW and MWh.
_PARTED_PREFIX = re.compile(r"(?i)(?<=(?<![^\W_])[kmg])[ _](?=wh?(?![^\W_]))")
_PER = re.compile(r"[ _]?(/|(?<![a-z])per(?![a-z])\.?)[ _]?(?:1 )?")
_DEGREES = re.compile(rf"^(?:o|{'|'.join(sorted(words('units', 'degrees'), reverse=True))})[ _.]*")
# Only below the line are these units. Energy for each period is just energy.
_DIVISORS = {
    **dict.fromkeys([*words("time", "hour"), "time"], "/h"),
    **dict.fromkeys(words("time", "day"), "/d"),
    **dict.fromkeys(words("time", "year"), "/a"),
    **dict.fromkeys(words("time", "period"), ""),
}
_ABBREVIATED = re.compile(r"(?<=kr|fr|rp|лв|zł)\.(?![^\W_])")
_NATION = re.compile("|".join(sorted(words("nations"))))
_TWO_WORDS = re.compile(r"([^\W\d_]+)\.?[ _]\(?([^\W\d_]+)\.?\)?")
_CROWNS = frozenset({"DKK", "SEK", "NOK", "ISK", "CZK"})


def spelt_plainly(label: str) -> str:
    """In lower case, with each sign and local word as `SIMPLE_UNITS` knows it."""

    def known(word: re.Match[str]) -> str:
        plain = unaccented(word[0])
        if plain in words("units", "per"):
            return "per"
        return plain if plain in meanings("money") else meaning_of(plain, "unit_names") or word[0]

    spelt = unicodedata.normalize("NFKC", _DEGREE_SIGNS.sub("°", label)).lower()
    spelt = LETTERS.sub(known, _PARTED_PREFIX.sub("", spelt))
    for sign, word in _SPELLED.items():
        spelt = spelt.replace(sign, word)
    return _with_nation(spelt)


def _nation_of(word: str) -> str:
    """The code of its currency, for a word such as "svenske"."""
    found = _NATION.match(unaccented(word))
    return meanings("nations")[found[0]] if found else ""


def _with_nation(spelt: str) -> str:
    """Whatever a language calls its own crowns, "danska kronor" and "Danish crowns" are "dkk"."""
    if not (found := _TWO_WORDS.match(spelt)):
        return spelt
    for adjective, noun in (found.groups(), found.groups()[::-1]):
        if (money := MONEY_WORDS.get(noun)) and (code := _nation_of(adjective)):
            kin = money.currencies | (_CROWNS if money.currencies & _CROWNS else set())
            if code.upper() in kin and money.factor <= 1:
                return code + ("cent" if money.factor < 1 else "") + spelt[found.end() :]
    return spelt


@lru_cache(maxsize=4096)
def may_begin_a_unit(word: str) -> bool:
    """Most words of a title do not, and this is quicker than to try each with those after it."""
    spelt = spelt_plainly(word)
    is_of_degrees = _DEGREES.fullmatch(unaccented(spelt)) or temperature_scale(spelt)
    names, _ = names_of_parts(f"{spelt}/mwh")
    return bool(names[0] in SIMPLE_UNITS or is_of_degrees or _nation_of(word))


def _is_money_for_energy(names: list[str]) -> bool:
    """As "EUR for each MWh"."""
    if len(names) < 3 or names[0] not in MONEY_WORDS or names[-1] not in SIMPLE_UNITS:
        return False
    are_joined = {unaccented(name) for name in names[1:-1]} <= words("units", "for")
    return are_joined and SIMPLE_UNITS[names[-1]][0] == "MWh"


def temperature_scale(spelt: str) -> tuple[Fraction, float] | None:
    """The factor and the shift to degC, if this plainly spelt unit is a temperature."""
    return TEMPERATURES.get(_DEGREES.sub("", unaccented(spelt)))


def names_of_parts(spelt: str) -> tuple[list[str], bool]:
    """The parts of a plainly spelt unit, and whether it says that the others divide the first."""
    spelt = _CARRIER.sub("", _PER.sub("/", _ABBREVIATED.sub("", spelt)))
    spelt = re.sub(r"^e(?=/)", "eur", spelt)  # As Finns write it.
    spelt = re.sub(r"^c(?=/)", "ct", re.sub(r"^eur(?:o?[- ]?)(?:ct|cents?)\b", "eurct", spelt))
    spelt = re.sub(r"/(\w+)$", lambda last: _DIVISORS.get(unaccented(last[1]), last[0]), spelt)
    names = re.split(r"[-/ _.*·]", spelt.replace("/(", "/").removesuffix(")"))
    if "/" not in spelt and _is_money_for_energy(names):
        return [names[0], names[-1]], True
    return names, "/" in spelt
