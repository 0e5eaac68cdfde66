"""A long sheet's XML, thinned out to a sample that is quick to load."""

import random
import re

_QUICK_BYTES = 1_000_000
_HEAD_BYTES = 50_000
_SAMPLED_ROWS = 7_000
_BYTES_OF_A_ROW = 400
_ROW_END = re.compile(rb"</(\w+:)?row>")


def sampled(xml: bytes, workbook_bytes: int) -> bytes:
    """Its first rows whole, and the first cells of others. What is no long sheet stays as it is."""
    is_long = workbook_bytes > _QUICK_BYTES and len(xml) > _HEAD_BYTES
    if not (found := is_long and b"sheetData>" in xml and _ROW_END.search(xml)):
        return xml
    row_end, cell_end = found[0], b"</%bc>" % (found[1] or b"")
    head_end = max(xml.rfind(row_end, 0, _HEAD_BYTES), found.start()) + len(row_end)
    *rows, tail = xml[head_end:].split(row_end)
    count = min(len(rows), _SAMPLED_ROWS * len(xml) // workbook_bytes)
    # Even steps could meet the same few ids again and again.
    chosen = random.Random(0).sample(range(len(rows)), count)
    starts = (rows[index][:_BYTES_OF_A_ROW].rpartition(cell_end)[0] for index in sorted(chosen))
    return xml[:head_end] + b"".join(start + cell_end + row_end for start in starts if start) + tail
