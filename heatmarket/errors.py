"""The errors that heatmarket raises on purpose, for programs that catch them."""

from heatmarket.base.errors import (
    AuditError,
    ClearingError,
    Fault,
    HeatmarketError,
    InfeasibleError,
    InputError,
)

__all__ = [
    "AuditError",
    "ClearingError",
    "Fault",
    "HeatmarketError",
    "InfeasibleError",
    "InputError",
]
