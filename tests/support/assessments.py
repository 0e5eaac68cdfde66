"""Small assessments whose answers can be worked out by hand."""

from heatmarket.studies.changes import changed
from heatmarket.tools.assessment.case import make_case, timeline_of
from heatmarket.tools.assessment.checks import parse_request
from heatmarket.tools.assessment.model.choice import choose
from heatmarket.tools.assessment.model.evaluation import DesignEvaluator
from heatmarket.tools.assessment.run import assess

# An exchanger gives 150 kW. A heat pump adds 59.41 kW, for 9.41 kW of power.
PLAIN = {
    "distance_m": 100,
    "source": {"type": "stream", "heat_mw": 0.2, "hot_c": 90, "cold_c": 30},
    "network": {"supply_c": 70, "return_c": 40},
}
# With a heat pump of 2,590 kW and DN 150, it breaks even at 47.67 in a year of 365 days.
DATA_CENTRE = {
    "distance_m": 1500,
    "source": {"type": "stream", "heat_mw": 2, "hot_c": 32, "cold_c": 22},
    "network": {"supply_c": 80, "return_c": 45},
}
TWO_DAYS = {"start": "2026-01-05", "end": "2026-01-06", "market": {"price": 60}}


def case_of(study=None, **changes):
    """The plain source at a given price, or in a study, with changes as in a scenario."""
    selling = {"market": {"study": "town.toml"}} if study else TWO_DAYS
    request = parse_request(changed(PLAIN | selling, changes), "site.toml")
    if study:
        request = request.in_market(study.settings.currency, study.settings.currency_per_eur)
    return make_case(request, timeline_of(request, study), market=study)


def assessed(study=None, **changes):
    return assess(case_of(study, **changes))


def best_of_case(study=None, **changes):
    """The chosen design alone, which is quicker than a whole assessment."""
    return choose(DesignEvaluator(case_of(study, **changes))).best
