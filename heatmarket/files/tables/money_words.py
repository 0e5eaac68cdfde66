"""The codes, signs and abbreviations by which a table names its money, and its words for them."""

from fractions import Fraction
from typing import NamedTuple

from heatmarket.base.currency import CURRENCY_CODES
from heatmarket.files.tables.words import meanings


class MoneyWord(NamedTuple):
    """One of it is `factor` of `name`, which may be any of `currencies`."""

    name: str
    currencies: frozenset[str]
    factor: Fraction = Fraction(1)


def _words(words: str, codes: str, factor: int | str = 1, name: str = "") -> dict[str, MoneyWord]:
    word = MoneyWord(name or codes.split()[0], frozenset(codes.split()), Fraction(factor))
    return dict.fromkeys(words.split(), word)


_CROWNS = "DKK SEK NOK ISK"
_DOLLARS = "USD CAD AUD NZD"
_COMMON_CODES = "eur dkk sek nok isk pln czk huf hrk ron bgn rsd chf gbp usd rub uah cny"

MONEY_WORDS = {
    **{code.lower(): MoneyWord(code, frozenset([code])) for code in CURRENCY_CODES},
    **{
        f"{prefix}{code}": MoneyWord(code.upper(), frozenset([code.upper()]), Fraction(factor))
        for code in _COMMON_CODES.split()
        for prefix, factor in (("k", 1000), ("t", 1000), ("m", 10**6))
    },
    **_words("ceur eurct eurc eurcent eurocent", "EUR", "0.01"),
    **_words("ct", f"EUR {_DOLLARS}", "0.01"),
    **_words("kr", _CROWNS, name="KR"),
    **_words("tkr kkr", _CROWNS, 1000, name="KR"),
    **_words("mkr", _CROWNS, 10**6, name="KR"),
    **_words("kroner", "DKK NOK", name="KR"),
    **_words("øre", "DKK NOK", "0.01", name="KR"),
    **_words("ore oere", "DKK NOK SEK", "0.01", name="KR"),
    **_words("dkr", "DKK"),
    **_words("nkr", "NOK"),
    **_words("skr", "SEK"),
    **_words("öre", "SEK", "0.01"),
    **_words("zł zl", "PLN"),
    **_words("gr", "PLN", "0.01"),
    **_words("kč kc", "CZK"),
    **_words("ft", "HUF"),
    **_words("kn", "HRK"),
    **_words("lei", "RON MDL"),
    **_words("лв", "BGN"),
    **_words("din", "RSD"),
    **_words("грн", "UAH"),
    **_words("руб", "RUB BYN"),  # noqa: RUF001
    **_words("fr sfr", "CHF"),
    **_words("rp", "CHF", "0.01"),
    **_words("p", "GBP", "0.01"),
    **_words("dollar", _DOLLARS),
    **_words("yen", "JPY CNY"),
}
# The øre or cents of one nation, as "svenske øre" is spelt plainly.
MONEY_WORDS |= {
    f"{code}cent": MoneyWord(code.upper(), frozenset([code.upper()]), Fraction(1, 100))
    for code in meanings("nations").values()
}
MONEY_WORDS |= {word: MONEY_WORDS[short] for word, short in meanings("money").items()}
MONEY_SIGNS = {"€": "eur", "us$": "usd", "$": "dollar", "£": "gbp", "¢": "ct", "¥": "yen"}
MONEY_SIGNS |= {"₴": "uah", "₽": "rub", "₺": "try"}

# As COP, ALL and FR, these mostly mean something else. They are money only in a price, as "p/kWh".
ONLY_IN_PRICES = frozenset(
    "all amd bob cop cup dop gel mad mop pen sit sos stn top din fr gr kc kn ore p rp".split()  # noqa: SIM905
)
SURELY_MONEY = frozenset([*_COMMON_CODES.split(), "euro", "euros", "kr", "kroner", "kronor", "zł"])
"""Any other word alone, such as TRY or FT, is a name where no money is wanted."""
# What is money even outside brackets, as in "Price DKK", "price_sek" or "Pris kr."
PLAIN_MONEY = (
    rf"[€$£]|(?<![^\W_])(?:(?i:{'|'.join(_COMMON_CODES.split())}|[øö]re|zł|kč|kroner|kronor)"
    rf"|[dDsSnN]?[kK]r|Ft|lei|{'|'.join(sorted(CURRENCY_CODES))})(?![^\W_])"
)
