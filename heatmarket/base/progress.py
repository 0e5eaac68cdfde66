"""How long work tells its caller how far it has come."""

from collections.abc import Callable

Progress = Callable[[int, int], None]
"""Called with the number of steps that are done, and the number in all."""


def no_progress(done: int, total: int) -> None:
    """For a caller that shows none."""
