"""Stages read files, call the packages above and write files.

Each is the function of its name. One that passes files to other
stages takes (config, store); one whose files are for people also takes the folder for them.
"""

from collections.abc import Callable
from importlib import import_module

# The stages of dvc.yaml that write for people, and the command that each is the last stage of.
RESULTS = {"analyse": "study", "cv": "cv", "plan": "plan", "backtest": "backtest"}
COMMANDS = {
    "check": ("read", "check"),
    "fit": ("read", "history", "fit", "export"),
    "forecast": ("read", "history", "fit", "predict"),
    "cv": ("read", "history", "fit", "cv"),
    "plan": ("read", "history", "recent", "fit", "plan"),
    "backtest": ("read", "regrow", "backtest"),
    "review": ("review",),
    "simulate": ("read", "simulate"),
    "network": ("read", "network"),
    "rehearse": ("read", "rehearse"),
    "study": ("read", "prepare", "compare", "tune", "forecast", "solve", "analyse"),
}
LONG = ("cv", "regrow", "backtest", "compare", "tune", "forecast")  # even for a small shop
_MODULES = {
    "read": ("read",),
    "models": ("history", "fit", "export", "cv", "predict"),
    "plans": ("check", "recent", "plan", "review", "network"),
    "replays": ("regrow", "backtest", "simulate", "rehearse"),
    "study": COMMANDS["study"][1:],
}


def stages_of(command: str, policy: str) -> tuple[str, ...]:
    """The thesis's policies fit forests of their own."""
    if command == "plan" and policy != "recommended":
        return ("read", "plan")
    return COMMANDS[command]


def module_of(name: str) -> str:
    return next(f"{__name__}.{module}" for module, stages in _MODULES.items() if name in stages)


def stage(name: str) -> Callable[..., None]:
    """Import only the module that is about to run."""
    function: Callable[..., None] = getattr(import_module(module_of(name)), name)
    return function
