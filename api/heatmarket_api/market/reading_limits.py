"""How much of a body is read: no more than the largest that could be taken would hold."""

from dataclasses import replace

from heatmarket.files.tables.guards import MAX_CELLS, MAX_ROWS, MEGABYTE, ReadLimits
from heatmarket_api.market.order_checks import Quota

BODY_LIMITS = ReadLimits(containers=200_000)
"""The largest network has a tenth as many lists and objects, and the largest quota a fifth."""

_SPARE_ROWS = 1_000
_SPARE_COLUMNS = 200
# A long table has a row for each period and step, or one for its price and one for its quantity.
_ROWS_FOR_EACH_VALUE = 2
_MOST_SERIES_ACROSS = 30
# A workbook may hold as many cells as a CSV body, where each takes a digit and a separator.
_BYTES_OF_A_CELL = 2
_UNPACKED_RATIO = 16
_LEAST_UNPACKED_BYTES = 10 * MEGABYTE


def upload_limits(quota: Quota, period_count: int, max_body_bytes: int) -> ReadLimits:
    return replace(
        file_limits(max_body_bytes),
        items=quota.orders,
        steps=quota.steps,
        rows=min(MAX_ROWS, _ROWS_FOR_EACH_VALUE * quota.steps * period_count + _SPARE_ROWS),
        columns=_MOST_SERIES_ACROSS * period_count + _SPARE_COLUMNS,
    )


def file_limits(max_body_bytes: int) -> ReadLimits:
    """For a table of any kind."""
    return replace(
        BODY_LIMITS,
        cells=min(MAX_CELLS, max_body_bytes // _BYTES_OF_A_CELL),
        unpacked_bytes=max(_LEAST_UNPACKED_BYTES, _UNPACKED_RATIO * max_body_bytes),
        archive_parts=1_000,
        index_tags=200_000,
    )
