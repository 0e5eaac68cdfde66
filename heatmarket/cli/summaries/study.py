"""A study's and a comparison's figures, for a terminal."""

from heatmarket.cli.printing import print_table, print_text
from heatmarket.economics.feasibility import Feasibility
from heatmarket.economics.sales import per_mwh
from heatmarket.reports import verdicts
from heatmarket.studies.comparison import Comparison
from heatmarket.studies.reports.comparison_figures import (
    beside_the_prices,
    headline,
    market_rows,
    producer_label,
    unit_rows,
    verdict_lines,
)
from heatmarket.studies.reports.study import method_sentence, money_sentences, zone_rows
from heatmarket.studies.summary import Summary


def print_study(summary: Summary) -> None:
    reports, currency = summary.producers.values(), summary.currency
    print_text(f"{summary.run.study.name}\n{method_sentence(summary)}\n")
    print_text(verdicts.overall_sentence(reports))
    for report in reports:
        if len(reports) > 1:
            print_text(f"  {verdicts.verdict_sentence(report)}")
        for sentence in verdicts.beside_verdict(report):
            print_text(f"    {sentence}")
    for sentence in verdicts.market_premises(reports):
        print_text(f"  {sentence}")
    if reports:
        header = ("producer", "sold MWh", "of offer", "price", "cost", "margin", "unsold")
        print_table(header, map(_producer_row, reports), f"Producers ({currency}/MWh)")
    if labelled := [
        (r.id, c.levelized_cost, c.feasible) for r in reports if (c := r.full_output_convention)
    ]:
        title = f"Full-output convention, for comparison only ({currency}/MWh)"
        print_table(("producer", "cost", "would be covered"), labelled, title)
    if summary.units:
        units = ((name, *map(round, unit)) for name, unit in summary.units.items())
        columns = ("unit", "starts", "hours on", "cost of starts", "cost of hours on", "uplift")
        print_table(columns, units, f"Units ({currency})")
    zones = (
        (name, mean_price, *map(round, (served_mwh, unmet_mwh, summary.deliveries[name].paid)))
        for name, served_mwh, unmet_mwh, _, mean_price in zone_rows(summary)
    )
    print_table(
        ("zone", "mean price", "served MWh", "unserved MWh", f"paid {currency}"), zones, "Zones"
    )
    gaps = summary.gaps()
    proof = f"{gaps['optimal']:,} of {gaps['count']:,} auctions are proven best"
    welfare = f"Welfare is {summary.welfare:z,.0f} {currency}; {proof}."
    print_text("\n".join(["", *money_sentences(summary), welfare]))


def print_comparison(comparison: Comparison) -> None:
    currency = comparison.currency
    print_text(headline(comparison))
    for producer, _, words in verdict_lines(comparison):
        print_text(f"  {producer} {words}")
    header = (
        "scenario",
        "welfare",
        "change",
        "demand cost",
        "change",
        f"paid {currency}/MWh",
        "unserved MWh",
        "CO2 t",
    )
    rows = (
        (name, *map(_whole, sums), price, _whole(unserved_mwh), _whole(co2_t))
        for name, *sums, price, unserved_mwh, co2_t in market_rows(comparison)
    )
    print_table(header, rows, f"The market ({currency}; changes are from the first scenario)")
    if extras := beside_the_prices(comparison):
        print_table(
            ("scenario", "running cost", "uplift", "standing losses", "dumped MWh", "cost a MWh"),
            ((name, *map(_whole, sums), price) for name, *sums, price in extras),
            f"Beside the prices ({currency})",
        )
    if units := unit_rows(comparison):
        columns = ("unit", "scenario", "starts", "hours on", f"uplift {currency}")
        print_table(columns, ([*map(_whole, row)] for row in units), "Units")
    for producer in comparison.producer_ids():
        reports = ((n, s.producers.get(producer)) for n, s in comparison.scenarios.items())
        print_table(
            ("scenario", "sold MWh", "of offer", "price", "cost", "margin"),
            ((name, *_producer_row(report)[1:-1]) for name, report in reports if report),
            f"{producer_label(comparison, producer)}, in {currency}/MWh",
        )


def _whole(value: object) -> object:
    return round(value) if isinstance(value, float) else value


def _producer_row(report: Feasibility) -> tuple[object, ...]:
    reasons = ", ".join(
        f"{percent} % {verdicts.UNSOLD_REASONS[reason].lower()}"
        for reason, mwh in vars(report.unsold_mwh).items()
        if (percent := round(100 * (per_mwh(mwh, report.available_mwh) or 0)))
    )
    return (
        report.id,
        round(report.sold_mwh),
        None if report.utilisation is None else f"{100 * report.utilisation:.1f} %",
        report.achieved_price,
        report.levelized_cost,
        report.margin,
        reasons,
    )
