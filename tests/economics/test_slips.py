"""Questions on figures that are surely slips."""

import tomllib

import pytest

from heatmarket.base.errors import InputError
from heatmarket.economics.slips import questions_on
from heatmarket.files.kinds import ASSESSMENT, STUDY
from heatmarket.reports.feasibility import feasibility_page
from heatmarket.studies.parse import parse_study
from heatmarket.studies.reader import read_study
from heatmarket.tools.assessment.questions import questions_of
from heatmarket.tools.assessment.reader import read_assessment
from tests.support.assessments import assessed
from tests.support.sample_books import ROOT
from tests.support.small_studies import buy, document, producer, sell, simulate

SLIPS = [
    ("investment_per_mw", 73, "kW? Then write 73000."),
    ("investment_per_mw", 11_146, "kW? Then write 11146000."),
    ("investment_per_mw", 1.24, "millions? Then write 1240000."),
    ("investment_per_mw", 73e6, "too much? Then write 73000."),
    ("fixed_om_per_mw_year", 22, "kW? Then write 22000."),
    ("assets[1].investment", 3.1, "millions? Then write 3100000."),
    ("fuel_price", 0.038, "kWh? Then write 38."),
    ("fuel_price", 3800, "cents? Then write 38."),
    ("fuel_price", 38_000, "GWh? Then write 38."),
    ("power_price", 0.32, "kWh? Then write 320."),
    ("power_price", [0.12, -0.01, 0, 0.87], "kWh? Then multiply it by 1000."),
    ("power_fee", 0.02, "kWh? Then write 20."),
    ("variable_om", 0.0027, "kWh? Then write 2.7."),
    ("excess_heat_price", 0.01, "kWh? Then write 10."),
    ("marginal_bid", 0.045, "kWh? Then write 45."),
    ("degradation", 0.2, "per cent? Then write 0.002."),
    ("co2_price", 0.075, "kg? Then write 75."),
    ("market.price", 0.045, "kWh? Then write 45."),
    ("market.price", 4500, "cents? Then write 45."),
    ("costs.heat_pump_eur_per_kw", 890_000, "MW? Then write 890."),
    ("costs.heat_pump_om_per_kw_year", 2000, "MW? Then write 2."),
    ("costs.exchanger_eur_at_1_mw", 260, "kW? Then write 260000."),
    ("costs.pipe_eur_per_m", 600_000, "km? Then write 600."),
    ("grant", 0.3, "A share belongs in grant_share. Is that in millions? Then write 300000."),
    ("grant", 600.000, "thousands? Then write 600000."),
    ("heat_price_growth", 0.2, "per cent? Then write 0.002."),
]
HONEST = [
    *(("fuel_price", price) for price in (0, -25, -0.02, 2, 200)),
    *(("power_price", price) for price in (0, -5, 9, 700, [0.01, 0, -3, 80], [40, 50, 4000])),
    *(("marginal_bid", bid) for bid in (0, -10, 0.01, 0.2, 3000)),
    *(("investment_per_mw", eur) for eur in (0, 25_000, 11_146_000)),
    *[("excess_heat_price", 0), ("excess_heat_price", 0.5), ("variable_om", 0.2)],
    *[("power_fee", 0.54), ("market.price", [float("nan"), 3]), ("power_price", "spot")],
]


@pytest.mark.parametrize(("field", "figure", "ending"), SLIPS)
def test_a_slip_gets_one_question_with_the_likely_figure(field, figure, ending):
    [question] = questions_on({field: figure}, "EUR")
    assert question.startswith(f"{field} is ") and question.endswith(ending)


@pytest.mark.parametrize(("field", "figure"), HONEST)
def test_an_odd_but_honest_figure_gets_none(field, figure):
    assert list(questions_on({field: figure}, "EUR")) == []


@pytest.mark.parametrize(
    ("currency", "rate"),
    [("GBP", 0.85), ("PLN", 4.3), ("DKK", 7.46), ("SEK", 11.5), ("HUF", 390), ("KRW", 1500)],
)
@pytest.mark.parametrize("is_stated", [True, False])
def test_limits_follow_the_currency(currency, rate, is_stated):
    def count(**euros):
        figures = {name: eur * rate for name, eur in euros.items()}
        return len(list(questions_on(figures, currency, rate if is_stated else None)))

    assert count(investment_per_mw=4598, fuel_price=0.04, power_price=0.25) == 3
    assert count(investment_per_mw=1240e6, fuel_price=4000) == 2
    assert count(investment_per_mw=60_000, fuel_price=5, power_price=400) == 0
    assert count(investment_per_mw=11e6, fuel_price=200, variable_om=0.2) == 0


def test_a_currency_with_no_usual_rate_is_asked_only_about_what_is_low_at_any():
    assert not any(questions_on({"fuel_price": 2000, "investment_per_mw": 6e7}, "TRY"))
    assert any(questions_on({"fuel_price": 0.3}, "TRY"))
    assert any(questions_on({"fuel_price": 2}, "TRY", 50))


def test_ratios_are_the_same_in_any_currency():
    figures = {"fixed_om_share": 0.3, "discount_rate": 0.5, "emissions.co2_kg_per_gj": 202}
    endings = [question.split()[-1] for question in questions_on(figures, "HUF")]
    assert endings == ["0.003.", "0.005.", "56.11."]


def test_co2_in_tonnes_and_a_capacity_in_kw_are_asked_about():
    built = {"investment_per_mw": 900_000, "lifetime_years": 20, "power_co2_kg_per_mwh": 8}
    plants = [producer("a", 6000, reference_co2_kg_per_mwh=0.22, **built), producer("b", 9999)]
    assert simulate(days=1, orders=[buy()], producers=plants).warnings() == [
        "Producer 'a': capacity_mw is 6,000 MW. Is that in kW? Then write 6.",
        "Producer 'a': reference_co2_kg_per_mwh is 0.22 kg/MWh. Is that in tonnes, or for each "
        "kWh? Then write 220.",
    ]


def test_a_growth_in_per_cent_is_refused_with_the_right_figure():
    with pytest.raises(InputError, match=r"so 2 % is 0\.02"):
        simulate(days=1, orders=[buy()], producers=[producer("a", 1, heat_price_growth=2)])


def test_a_study_asks_beside_the_verdict_and_repairs_nothing():
    pump = producer("pump", 2, investment_per_mw=1240, lifetime_years=20)
    gas = [producer(name, 5, technology="gas-boiler", fuel_price=3.8) for name in "ab"]
    summary = simulate(days=1, orders=[buy(), sell("mill", 0.045)], producers=[pump, *gas])
    question = "investment_per_mw is 1,240 EUR/MW. Is that for each kW? Then write 1240000."
    assert [note for note in summary.warnings() if "?" in note] == [
        f"Producer 'pump': {question}",
        "Producers 'a', 'b': fuel_price is 3.8 EUR/MWh. Is that in cents for each kWh? "
        "Then write 38.",
        "Order 'mill': price is 0.045 EUR/MWh. Is that for each kWh? Then write 45.",
    ]
    report = summary.producers["pump"]
    assert (report.investment, report.to_dict()["questions"]) == (2480, [question])
    assert question in feasibility_page(report)


def test_a_low_first_step_is_no_slip():
    steps = [{"price": 0.05, "quantity_mw": 1}, {"price": 30, "quantity_mw": 5}]
    order = {"id": "chp", "type": "simple", "side": "sell", "zone": "A", "steps": steps}
    assert parse_study(document(orders=[order])).warnings == ()


def questions_in(folder):
    """By file, for each study and assessment. A supermarket's model is too slow to load."""
    found = {}
    for path in sorted(folder.rglob("*.toml")):
        stated = tomllib.loads(path.read_text(encoding="utf-8"))
        if STUDY.fits(stated):
            found[path] = read_study(path).warnings
        elif ASSESSMENT.fits(stated) and stated["source"]["type"] != "supermarket":
            found[path] = questions_of(read_assessment(path))
    return found


@pytest.mark.slow
def test_no_example_gets_a_question():
    found = questions_in(ROOT / "orders")
    assert len(found) > 10 and not any(found.values()), found


@pytest.mark.slow
def test_no_reference_case_gets_a_question(reference_data):
    found = questions_in(reference_data / "cases")
    assert len(found) > 2 and not any(found.values()), found


def test_an_assessment_asks_about_its_stated_figures():
    assert assessed().to_dict()["questions"] == []
    slips = {"market": {"price": [0.05, 0.07] * 12}, "costs": {"heat_pump_eur_per_kw": 890_000}}
    assessment = assessed(**slips)
    questions = assessment.to_dict()["questions"]
    assert [each.split()[0] for each in questions] == ["market.price", "costs.heat_pump_eur_per_kw"]
    assert assessment.warnings()[:2] == questions
