"""An assessment's figures, for a terminal."""

from heatmarket.cli.printing import print_table, print_text
from heatmarket.tools.assessment import caveat_words, words
from heatmarket.tools.assessment.assumptions import inputs_of
from heatmarket.tools.assessment.run import AssessmentResult


def print_assessment(assessment: AssessmentResult) -> None:
    print_text(f"{assessment.case.name}\n{words.method(assessment)}\n")
    print_text(" ".join(words.verdict(assessment)))
    for text in (*words.other_designs(assessment), words.design(assessment)):
        print_text(f"  {text}")
    _print_caveats(assessment)
    print_text()
    money = (words.cash_flow, words.worth, words.reuse)
    for sentence in (*money, words.distance, words.pipe_rule, words.preheating):
        if text := sentence(assessment):
            print_text(text.replace("\xa0", " "))
    choice, currency = assessment.choice, assessment.case.currency
    designs = (
        (
            words.design_name(each.design),
            round((report := each.feasibility).sold_mwh),
            report.achieved_price,
            report.levelized_cost,
            round(report.margin_per_year),
        )
        for each in dict.fromkeys([*choice.kinds_to_compare, *choice.best_of_each_store])
    )
    header = ("design", "sold MWh", "price", "cost", f"{currency} a year")
    print_table(header, designs, f"Designs ({currency}/MWh)")
    networks = words.networks_shown(assessment)
    print_table(
        ("network", "lowest source that pays"),
        ((words.network_name(each), words.lowest_source(each)) for each in networks),
        "Temperatures",
    )
    swings = (
        (words.INPUTS[s.input], round(s.lower_margin_per_year), round(s.higher_margin_per_year))
        for s in assessment.sensitivities
    )
    print_table(("if this were", *words.SWINGS), swings, f"The margin ({currency} a year)")
    count = sum(each.assumed for each in inputs_of(assessment.case.request))
    print_text(f"\n{count} inputs are assumed defaults. The report and the JSON mark each.")


def _print_caveats(assessment: AssessmentResult) -> None:
    turning = [each for each in assessment.caveats if each.turns]
    if turning or assessment.thresholds:
        print_text(f"\n{caveat_words.TURNING_HEADING}")
    for caveat in turning:
        print_text(f"  - {assessment.caveat_sentence(caveat)}")
    if assessment.thresholds:
        currency = assessment.case.currency
        rows = (caveat_words.threshold_row(each, currency) for each in assessment.thresholds)
        print_table(caveat_words.THRESHOLD_HEADER, rows)
    if others := assessment.caveats[len(turning) :]:
        print_text(f"\n{caveat_words.OTHER_HEADING}")
    for caveat in others:
        print_text(f"  - {assessment.caveat_sentence(caveat)}")
