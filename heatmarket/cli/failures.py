"""The one place where an error becomes a message and an exit status."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

import typer

from heatmarket.base.errors import HeatmarketError, InputError
from heatmarket.cli.printing import print_note
from heatmarket.files.paths import path_refusal

NO_VALID_RESULT = 1
BAD_INPUT = 2
# As a shell reports them: 128 and the number of the signal.
INTERRUPTED = 130
PIPE_CLOSED = 141


@contextmanager
def failures_reported() -> Iterator[None]:
    """Turn every expected failure into a message on standard error and an exit status."""
    try:
        yield
        sys.stdout.flush()
    except InputError as error:
        raise _exit(BAD_INPUT, f"error: {error}") from None
    except HeatmarketError as error:
        raise _exit(NO_VALID_RESULT, f"error: {error}") from None
    except KeyboardInterrupt:
        raise _exit(INTERRUPTED, "interrupted") from None
    except BrokenPipeError:
        _discard_output()
        raise typer.Exit(PIPE_CLOSED) from None
    except OSError as error:
        if error.filename is None:
            _discard_output()
        raise _exit(BAD_INPUT, f"error: {path_refusal(error)}") from None


def _exit(status: int, message: str) -> typer.Exit:
    print_note(message)
    return typer.Exit(status)


def _discard_output() -> None:
    """Python flushes standard output as it exits, and would report the same failure again."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
