"""An assessment's work, in the solving process. It reads no file."""

import numpy as np

from heatmarket.base.arrays import Values
from heatmarket.base.errors import ClearingError, InputError
from heatmarket.economics.shortage import Scarcity
from heatmarket.studies.parse import parse_settings
from heatmarket.tools.assessment.case import make_case
from heatmarket.tools.assessment.checks import parse_request
from heatmarket.tools.assessment.report import bare_page
from heatmarket.tools.assessment.run import assess
from heatmarket_api.logs import trace_of
from heatmarket_api.store.documents import StoredDocument, encoded, packed, unpacked
from heatmarket_api.worker.job import JobFailure, Report


def run_job(stored: bytes) -> Report | JobFailure:
    try:
        job = unpacked(stored)
        request = parse_request(job["request"], has_prices=True)
        _, timeline = parse_settings(job["calendar"])
        # A request that states its own price has no published ones.
        prices = None if job["prices"] is None else np.array(job["prices"], dtype=float)
        case = make_case(request, timeline, None, prices, job["notes"], _scarcity(job, prices))
        assessment = assess(case)
        return Report(packed(encoded(assessment.to_dict())), packed(bare_page(assessment)))
    except (InputError, ClearingError) as error:
        code = "invalid_content" if isinstance(error, InputError) else "no_result"
        return JobFailure(code, str(error).encode("ascii", "backslashreplace").decode())
    except Exception as error:
        return JobFailure("internal", encoded(trace_of(error)))


def _scarcity(job: StoredDocument, prices: Values | None) -> Scarcity | None:
    """A job that an earlier release queued holds no other zone's prices, and no cap."""
    if prices is None or "price_cap" not in job:
        return None
    highest = np.array(job["highest_prices"], dtype=float)
    return Scarcity.from_prices(highest, prices, np.full_like(prices, job["price_cap"]))
