"""Prices and warehouse stock for an online retailer, from its order history."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from priceplace.errors import InputError, SolverError

if TYPE_CHECKING:
    from priceplace.api import backtest, cross_validate, fit, load, plan
    from priceplace.fulfillment.placement import place_stock

__version__ = "0.1.0"
__all__ = [
    "InputError",
    "SolverError",
    "__version__",
    "backtest",
    "cross_validate",
    "fit",
    "load",
    "place_stock",
    "plan",
]

# Imported on first use, so that `priceplace --help` does not wait for the numerical stack.
_HOMES = dict.fromkeys(("backtest", "cross_validate", "fit", "load", "plan"), "priceplace.api")
_HOMES["place_stock"] = "priceplace.fulfillment.placement"


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(_HOMES[name]), name)
    raise AttributeError(f"module 'priceplace' has no attribute {name!r}")
