"""A study's and a comparison's figures, for a terminal."""

from heatmarket.cli.printing import print_table, print_text
from heatmarket.economics.feasibility import Feasibility
from heatmarket.economics.sales import per_mwh
from heatmarket.reports import verdicts
from heatmarket.studies.comparison import Comparison
from heatmarket.studies.reports import cost_words
from heatmarket.studies.reports.comparison_figures import (
    beside_the_prices,
    buyers_sentence,
    buyers_table,
    cost_table,
    producer_label,
    unit_rows,
    verdict_lines,
)
from heatmarket.studies.reports.study import method_sentence, money_sentences, zone_rows
from heatmarket.studies.summary import Summary


def print_study(summary: Summary) -> None:
    reports, currency = summary.producers.values(), summary.currency
    print_text(f"{summary.run.study.name}\n{method_sentence(summary)}\n")
    print_text(f"{cost_words.study_headline(summary)}\n{cost_words.study_cost_parts(summary)}\n")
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
    proof = f"{gaps['optimal']:,} of {gaps['count']:,} auctions are proven best."
    print_text("\n".join(["", *money_sentences(summary), proof]))


def print_comparison(comparison: Comparison) -> None:
    currency = comparison.currency
    print_text(cost_words.comparison_headline(comparison))
    for name, words in cost_words.change_lines(comparison):
        print_text(f"  \u201c{name}\u201d {words}")
    for caveat in cost_words.comparison_caveats(comparison):
        print_text(caveat)
    print_table(
        *cost_table(comparison), "What all producers spend; changes are from the first scenario"
    )
    print_table(*buyers_table(comparison), buyers_sentence(comparison))
    if extras := beside_the_prices(comparison):
        print_table(
            ("scenario", "running cost", "uplift", "standing losses", "dumped MWh", "cost a MWh"),
            ((name, *map(_whole, sums), price) for name, *sums, price in extras),
            f"Beside the prices ({currency})",
        )
    if units := unit_rows(comparison):
        columns = ("unit", "scenario", "starts", "hours on", f"uplift {currency}")
        print_table(columns, ([*map(_whole, row)] for row in units), "Units")
    if lines := verdict_lines(comparison):
        print_text("\n".join(["", *(f"{producer} {words}" for producer, _, words in lines)]))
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
