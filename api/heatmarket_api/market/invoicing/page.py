"""An invoice for the screen and for paper: as a file of its own, or inside the service's pages."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from datetime import date
from typing import Any, Literal

from markupsafe import Markup

from heatmarket.clearing.results.cents import to_cents
from heatmarket.reports import page
from heatmarket_api.market.invoicing.lines import AccountPart, LineKind
from heatmarket_api.market.invoicing.views import OPERATORS_ACCOUNT
from heatmarket_api.store.documents import StoredDocument

_PACKAGE = "heatmarket_api.market.invoicing"
# Each kind's name, and what it is.
_KINDS: dict[LineKind, tuple[str, str]] = {
    "day_ahead": ("Day ahead", "The heat of the day-ahead plan, at its prices"),
    "replan": ("Re-plans", "Each re-plan's change, at its own prices"),
    "imbalance": ("Imbalance", "Metered less planned heat, at the last price with the spread"),
    "uplift": ("Uplift", "Losses at the prices that are made good, such as starts"),
    "uplift_charge": ("Uplift charge", "A share of the day's uplift, by the heat bought"),
    "rebate": (
        "Rebate",
        "Pay as bid: sellers get their offers and starts, and buyers share the gain or cost",
    ),
    "correction": ("Corrections", "Changes to days of closed months"),
}
ACCOUNT_WORDS: dict[AccountPart | Literal["replan"], str] = {
    "congestion": "Congestion rent, after the pipes' losses",
    "replan": "Re-plans: the change in what the pipes carry, at the zones' prices",
    "tariffs": "Pipes' tariffs",
    "inertia": "Heat stored in the network's water",
    "standing_loss": "Standing losses",
    "heat": "Imbalance: the heat that the meters leave over or lack",
    "spread": "Imbalance: the spread",
    "no_buyers": "Uplift and rebate of days with no buyer",
    "rounding": "Rounding",
}


def invoice_title(invoice: StoredDocument) -> str:
    month = date.fromisoformat(f"{invoice['month']}-01")
    return f"{'Invoice' if invoice['participant'] else 'Invoices'} for {month:%B %Y}"


def invoice_page(invoice: StoredDocument) -> str:
    """A page that needs no network."""
    title, currency = invoice_title(invoice), invoice["currency"]
    body = invoice_body(invoice)
    return page.render("invoice.html", title=title, package=_PACKAGE, body=body, currency=currency)


def invoice_body(invoice: StoredDocument, link: Callable[[str], str] | None = None) -> Markup:
    """`link` gives the address of a participant's invoice, for the operator's overview."""
    lines = invoice["lines"]
    kinds = [kind for kind in _KINDS if any(line["kind"] == kind for line in lines)]
    tables = _own(lines, kinds) if invoice["participant"] else _everyones(lines, kinds, link)
    context = {"invoice": invoice, "currency": invoice["currency"], **tables}
    return Markup(page.render("invoice_body.html", title="", package=_PACKAGE, **context))


def _own(lines: list[StoredDocument], kinds: list[LineKind]) -> dict[str, Any]:
    summary = [_item(kind, [line for line in lines if line["kind"] == kind]) for kind in kinds]
    corrections = [line for line in lines if line["corrects"]]
    lines = [line for line in lines if not line["corrects"]]
    daily_kinds = [kind for kind in kinds if kind != "correction"]
    mwh: dict[date, float] = defaultdict(float)
    for line in lines:
        mwh[line["day"]] += line["mwh"] or 0.0
    missing = {line["day"] for line in lines if line["missing_readings"]}
    return {
        "net_mwh": sum(mwh.values()),
        "summary": summary,
        "columns": [_KINDS[kind][0] for kind in daily_kinds],
        "days": [
            (day, "missing" if day in missing else "complete", mwh[day], *_row(cents, daily_kinds))
            for day, cents in _sums(lines, "day", "kind").items()
        ],
        "corrections": [
            (
                line["day"],
                f"Re-plan {line['replan']}" if line["replan"] else _KINDS[line["corrects"]][0],
                line["mwh"],
                line["amount"],
            )
            for line in corrections
        ],
    }


def _item(kind: LineKind, lines: list[StoredDocument]) -> tuple[str | float | None, ...]:
    heat_mwh = [line["mwh"] for line in lines if line["mwh"] is not None]
    cents = sum(to_cents(line["amount"]) for line in lines)
    return *_KINDS[kind], float(sum(heat_mwh)) if heat_mwh else None, cents / 100


def _everyones(
    lines: list[StoredDocument], kinds: list[LineKind], link: Callable[[str], str] | None
) -> dict[str, Any]:
    by_party = _sums(lines, "participant", "kind")
    parties = [
        (Markup('<a href="{}">{}</a>').format(link(n), n) if link else n, *_row(by_party[n], kinds))
        for n in sorted(filter(None, by_party))
    ]
    everyones = Counter[str]({k: sum(each[k] for each in by_party.values()) for k in kinds})
    account = _sums(lines, "participant", "account")[None]
    of_replans = [line for line in lines if "replan" in (line["kind"], line["corrects"])]
    account["replan"] = _sums(of_replans, "participant", "account")[None]["congestion"]
    account["congestion"] -= account["replan"]
    return {
        "columns": [_KINDS[kind][0] for kind in kinds],
        "parties": [
            *parties,
            (OPERATORS_ACCOUNT, *_row(by_party[None], kinds)),
            ("Total", *_row(everyones, kinds)),
        ],
        "pays_for_pipes": account["replan"] < 0,
        "account": [
            (words, account[part] / 100) for part, words in ACCOUNT_WORDS.items() if account[part]
        ],
    }


def _sums(lines: list[StoredDocument], row: str, column: str) -> dict[Any, Counter[str]]:
    """Cents, by the values of two fields."""
    cents: dict[Any, Counter[str]] = defaultdict(Counter)
    for line in lines:
        cents[line[row]][line[column]] += to_cents(line["amount"])
    return cents


def _row(cents: Counter[str], kinds: Sequence[LineKind]) -> list[float | None]:
    return [*(cents[k] / 100 if k in cents else None for k in kinds), cents.total() / 100]
