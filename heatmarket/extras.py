"""Libraries that only some commands need."""

from importlib import import_module
from types import ModuleType

from heatmarket.errors import Fault, InputError


def require(module: str, extra: str) -> ModuleType:
    """Import a library of one of the project's extras, or say how to install it."""
    try:
        return import_module(module)
    except ImportError:
        remedy = f'add the extra: in a checkout of heatmarket, run pip install ".[{extra}]"'
        raise InputError(
            [Fault("", f"this needs {module}, which is not installed", remedy)]
        ) from None
