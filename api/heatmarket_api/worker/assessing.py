"""An assessment's work, in the solving process. It reads no file."""

import numpy as np

from heatmarket.base.errors import ClearingError, InputError
from heatmarket.studies.parse import parse_settings
from heatmarket.tools.assessment.case import make_case
from heatmarket.tools.assessment.checks import parse_request
from heatmarket.tools.assessment.report import bare_page
from heatmarket.tools.assessment.run import assess
from heatmarket_api.logs import trace_of
from heatmarket_api.store.documents import encoded, packed, unpacked
from heatmarket_api.worker.job import JobFailure, Report


def run_job(stored: bytes) -> Report | JobFailure:
    try:
        job = unpacked(stored)
        request = parse_request(job["request"], has_prices=True)
        _, timeline = parse_settings(job["calendar"])
        prices = np.array(job["prices"], dtype=float)
        assessment = assess(make_case(request, timeline, market=prices, notes=job["notes"]))
        return Report(packed(encoded(assessment.to_dict())), packed(bare_page(assessment)))
    except (InputError, ClearingError) as error:
        code = "invalid_content" if isinstance(error, InputError) else "no_result"
        return JobFailure(code, str(error).encode("ascii", "backslashreplace").decode())
    except Exception as error:
        return JobFailure("internal", encoded(trace_of(error)))
