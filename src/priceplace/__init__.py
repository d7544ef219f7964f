"""Prices and warehouse stock for an online retailer, from its order history."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from priceplace.errors import InputError, SolverError

if TYPE_CHECKING:
    from priceplace.api import backtest, cross_validate, fit, load, plan
    from priceplace.fulfillment.public import place_stock, placement_model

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
    "placement_model",
    "plan",
]

# Imported on first use, so that `priceplace --help` does not wait for the numerical stack.
_HOMES = dict.fromkeys(("backtest", "cross_validate", "fit", "load", "plan"), "priceplace.api")
_HOMES |= dict.fromkeys(("place_stock", "placement_model"), "priceplace.fulfillment.public")


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(_HOMES[name]), name)
    raise AttributeError(f"module 'priceplace' has no attribute {name!r}")
