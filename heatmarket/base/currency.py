"""The one currency of a book, study, market, assessment or plan. All its money is in it."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import AfterValidator, BaseModel, Field

from heatmarket.base.errors import Fault, quote
from heatmarket.base.fields import refusal

EURO = "EUR"
# ISO 4217, with the codes that the euro has replaced since 2007, for studies of those years.
CURRENCY_CODES = frozenset(
    """
    AED AFN ALL AMD ANG AOA ARS AUD AWG AZN BAM BBD BDT BGN BHD BIF BMD BND BOB BRL BSD BTN BWP BYN
    BZD CAD CDF CHF CLP CNY COP CRC CUP CVE CYP CZK DJF DKK DOP DZD EEK EGP ERN ETB EUR FJD FKP GBP
    GEL GHS GIP GMD GNF GTQ GYD HKD HNL HRK HTG HUF IDR ILS INR IQD IRR ISK JMD JOD JPY KES KGS KHR
    KMF KPW KRW KWD KYD KZT LAK LBP LKR LRD LSL LTL LVL LYD MAD MDL MGA MKD MMK MNT MOP MRU MTL MUR
    MVR MWK MXN MYR MZN NAD NGN NIO NOK NPR NZD OMR PAB PEN PGK PHP PKR PLN PYG QAR RON RSD RUB RWF
    SAR SBD SCR SDG SEK SGD SHP SIT SKK SLE SOS SRD SSP STN SVC SYP SZL THB TJS TMT TND TOP TRY TTD
    TWD TZS UAH UGX USD UYU UZS VES VND VUV WST XAF XCD XCG XOF XPF YER ZAR ZMW ZWG
    """.split()  # noqa: SIM905
)
# Those of which one unit is worth about a euro or more, or has been since 2007.
_NEAR_OR_ABOVE_THE_EURO = frozenset(
    "AZN BHD BMD BSD CHF CYP FKP GBP GIP JOD KWD KYD LVL MTL OMR PAB SHP USD".split()  # noqa: SIM905
)


def _check_code(code: str) -> str:
    if code in CURRENCY_CODES:
        return code
    remedy = "give three capital letters, such as EUR, DKK, SEK or PLN"
    if (capitals := code.strip().upper()) in CURRENCY_CODES:
        remedy = f"write {capitals}"
    raise refusal(f"{quote(code)} is not an ISO 4217 currency code", remedy)


Currency = Annotated[
    str,
    Field(strict=True, max_length=64, description="The ISO 4217 code of all its money."),
    AfterValidator(_check_code),
]
CurrencyPerEur = Annotated[
    float,
    Field(
        strict=True,
        gt=0,
        le=1e6,
        description="How much of the currency 1 EUR buys. It converts files and costs in euros.",
    ),
]


def in_currency(unit: str, currency: str) -> str:
    """A unit as our tables of fields give it, such as "EUR/MWh", in the stated currency."""
    return currency + unit.removeprefix(EURO) if unit.startswith(EURO) else unit


def rate_faults(currency: str, currency_per_eur: float | None) -> Iterator[Fault]:
    """A rate beside euros most likely means that `currency` was forgotten."""
    if currency == EURO and currency_per_eur is not None:
        problem = f"is {quote(currency_per_eur)}, but the currency is EUR"
        yield Fault("currency_per_eur", problem, "remove it, or state the other currency")


def rate_doubts(currency: str, currency_per_eur: float | None) -> Iterator[str]:
    """A note on a rate that is most likely the wrong way round."""
    if currency_per_eur and currency_per_eur < 1 and currency not in _NEAR_OR_ABOVE_THE_EURO:
        yield (
            f"currency_per_eur = {currency_per_eur:g} makes 1 {currency} worth more than 1 EUR. "
            f"Is it inverted? It is how many {currency} 1 EUR buys, so perhaps "
            f"{1 / currency_per_eur:,.2f}."
        )


def price_limit_faults(settings: BaseModel, currency: str) -> Iterator[Fault]:
    """The default floor and cap are euros, so `settings` in another currency must state theirs."""
    for name in ("price_floor", "price_cap"):
        if currency != EURO and name not in settings.model_fields_set:
            default = quote(getattr(settings, name))
            problem = f"is missing, and its default of {default} is in EUR, not in {currency}"
            yield Fault(name, problem, f"state it in {currency}/MWh")
