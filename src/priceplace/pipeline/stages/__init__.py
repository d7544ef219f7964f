"""Stages read files, call the packages above and write files.

Each is the function of its name in the module of its name. One that passes files to other
stages takes (config, store); one whose files are for people also takes the folder for them.
"""

from collections.abc import Callable
from importlib import import_module

RESULTS = {"analyse": "study", "plan": "plan", "backtest": "backtest"}
COMMANDS = {
    "check": ("read", "check"),
    "plan": ("read", "plan"),
    "backtest": ("read", "backtest"),
    "review": ("read", "review"),
    "simulate": ("read", "simulate"),
    "study": ("read", "prepare", "compare", "tune", "forecast", "solve", "analyse"),
}


def stage(name: str) -> Callable[..., None]:
    """Import only the stage that is about to run."""
    function: Callable[..., None] = getattr(import_module(f"{__name__}.{name}"), name)
    return function
