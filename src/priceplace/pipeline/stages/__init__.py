"""Stages read files, call the packages above and write files.

Each is the function of its name in the module of its name. One that passes files to other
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
    "cv": ("read", "history", "fit", "score", "cv"),
    "plan": ("read", "history", "recent", "fit", "decide", "plan"),
    "backtest": ("read", "regrow", "replay", "backtest"),
    "review": ("review",),
    "simulate": ("read", "simulate"),
    "network": ("read", "network"),
    "rehearse": ("read", "rehearse"),
    "study": ("read", "prepare", "compare", "tune", "forecast", "solve", "analyse"),
}
LONG = ("score", "regrow", "replay", "compare", "tune", "forecast")  # even for a small shop


def stages_of(command: str, policy: str) -> tuple[str, ...]:
    """The thesis's policies fit forests of their own."""
    if command == "plan" and policy != "recommended":
        return ("read", "decide", "plan")
    return COMMANDS[command]


def module_of(name: str) -> str:
    return f"{__name__}.{name}"


def stage(name: str) -> Callable[..., None]:
    """Import only the stage that is about to run."""
    function: Callable[..., None] = getattr(import_module(module_of(name)), name)
    return function
