"""About what a euro buys of each currency. It tells a figure's magnitude, and converts nothing."""

import math

from heatmarket.base.currency import rate_doubts

# Each is within a factor of about 1.6. Currencies that have lost most of their value within
# the years that a study may cover are left out.
_CURRENCIES_BY_RATE = {
    0.5: "BHD CYP KWD LVL MTL OMR",
    1: "BMD BSD CAD CHF EUR FKP GBP GIP JOD KYD PAB SHP USD",
    2: "AUD AWG AZN ANG BAM BBD BGN BND BYN BZD FJD GEL NZD SGD TOP WST XCD XCG",
    4: "AED BRL ILS LTL LYD MYR PEN PGK PLN QAR RON SAR TMT TND",
    8: "BOB CNY DKK GTQ HKD HRK MAD MOP NOK SBD SEK TJS TTD SVC",
    20: "BWP CZK EEK ERN HNL LSL MDL MVR MXN NAD SCR SKK SZL ZAR",
    40: "MRU MUR NIO THB TWD UAH UYU",
    80: "AFN BTN DOP GMD INR KGS MKD MZN PHP RUB",
    130: "ALL BDT CVE DZD ISK JMD JPY KES NPR RSD VUV XPF",
    250: "DJF GYD LKR PKR SIT",
    450: "AMD CRC HUF KMF KZT",
    800: "CLP XAF XOF",
    1400: "IQD KRW RWF",
    3500: "COP KHR MGA MNT TZS UGX",
    10_000: "GNF PYG UZS",
    20_000: "IDR VND",
}
_RATES = {code: rate for rate, codes in _CURRENCIES_BY_RATE.items() for code in codes.split()}


def rate_range(currency: str, currency_per_eur: float | None = None) -> tuple[float, float]:
    """The least and the most that 1 EUR is taken to buy. A stated rate wins, unless in doubt."""
    if currency_per_eur and not any(rate_doubts(currency, currency_per_eur)):
        return currency_per_eur, currency_per_eur
    return (_RATES[currency], _RATES[currency]) if currency in _RATES else (1.0, math.inf)
