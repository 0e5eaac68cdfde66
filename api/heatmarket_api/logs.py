"""Logs as one JSON object a line. No token, cookie, query or body is ever passed to them."""

import json
import logging
import sys
import traceback
from datetime import UTC, datetime

_LOGGER = logging.getLogger("heatmarket")


def log(event: str, level: int = logging.INFO, **fields: object) -> None:
    _LOGGER.log(level, event, extra={"fields": fields})


def log_error(event: str, error: BaseException, **fields: object) -> None:
    log(event, logging.ERROR, **fields, **trace_of(error))


def trace_of(error: BaseException) -> dict[str, object]:
    """An error's type and frames. Its message is left out, as it may quote an order."""
    frames = traceback.extract_tb(error.__traceback__)
    return {
        "error": type(error).__name__,
        "trace": [f"{frame.filename}:{frame.lineno} {frame.name}" for frame in frames],
    }


class _JsonLines(logging.Formatter):
    """Writes a record's time, level, event and fields as one JSON object."""

    def format(self, record: logging.LogRecord) -> str:
        time = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds")
        line = {"time": time, "level": record.levelname.lower(), "event": record.getMessage()}
        error = record.exc_info[1] if record.exc_info else None
        details = getattr(record, "fields", {}) | (trace_of(error) if error else {})
        return json.dumps(line | details, default=str)


def start_logging() -> None:
    """Send the service's events, and its libraries' warnings, to standard error."""
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(_JsonLines())
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    _LOGGER.setLevel(logging.INFO)
