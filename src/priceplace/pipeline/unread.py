"""Warn of keys that a command will not read, since setting them looks as if it had an effect."""

from collections.abc import Iterable
from dataclasses import fields

from priceplace.configuration.schema import Config
from priceplace.configuration.template import template_root
from priceplace.configuration.validation import GROUPS, defaults_for, read_params
from priceplace.console import warn
from priceplace.pipeline.stages import stages_of

_OF_EVERY_COMMAND = ("out", "jobs", "objective", "tracking", "dask", "hydra", "experiment")
_OF_THE_FORESTS = ("model", "split", "study", "policy.choose_by")
_OF_SITES = ("network.fixed_cost", "network.rent_factor", "network.weeks")
# For the stages that are not in dvc.yaml.
_KEYS = {
    "check": ("policy",),
    "predict": ("policy.scenarios",),
    "review": ("review", "data", "previous", "shop", "costs.tax_rate"),
    "rehearse": (
        *("seed", "events", "holidays", "repeat_closures", "costs", "solver"),
        *("network", "forecaster", "policy", "rehearse"),
    ),
    "simulate": (
        *("seed", "horizon", "events", "holidays", "repeat_closures", "costs", "solver"),
        *("forecaster", "policy", "simulate", "backtest.weeks", "network.max_days"),
    ),
    "network": (
        *("network.max_days", "network.purchase_lead", "network.reorder_every"),
        *("network.carrying_rate", "network.holding_cost", "network.leftover_value", *_OF_SITES),
    ),
}
# Keys that a command's stages are given, but that change none of its results.
_OF_STOCK = ("solver", "costs.placement_per_kg", "costs.lost_sale_penalty", "network.budget")
_LISTED_IN_VAIN = {
    "fit": (*_OF_STOCK, "network"),
    "forecast": _OF_STOCK,
    "cv": (*_OF_STOCK, "network", "horizon", "start"),
    "backtest": ("policy.name", "policy.recent_weeks", "start", "network.budget"),
    "study": ("network", "start", "study.train_ratios"),
}


def is_read(key: str, command: str, config: Config) -> bool:
    key = f"{key}.name" if key in GROUPS else key
    declared = read_params(template_root() / "dvc.yaml")["stages"]
    listed = list(_OF_EVERY_COMMAND)
    for name in (*stages_of(command, config.policy.name), *(["history"] * (command == "check"))):
        listed += declared[name].get("params", []) if name in declared else _KEYS.get(name, [])
    if not _is_under(key, listed) and not any(_is_under(own, [key]) for own in listed):
        return False
    if _is_under(key, _LISTED_IN_VAIN.get(command, ())):
        return False
    if _is_under(key, _OF_SITES):
        return command == "network"
    has_forests = command == "study" or (command == "backtest" and not config.network.reorder_every)
    if _is_under(key, _OF_THE_FORESTS):
        return has_forests or config.policy.name == "thesis"
    if command == "plan" and config.policy.name != "recommended":
        return not _is_under(key, ["forecaster"])
    if key == "data.forecast":
        return "given" in config.forecaster.in_use or bool(config.forecaster.saved)
    if key.startswith("forecaster."):
        from priceplace.demand.forecasters.registry import (
            FORECASTERS,  # slow, and seldom needed here
        )

        own = [
            field.name for name in config.forecaster.in_use for field in fields(FORECASTERS[name])
        ]
        own += ["members"] * (config.forecaster.name == "ensemble")
        is_fitted = "fit" in stages_of(command, config.policy.name)
        return key.split(".")[1] in ("name", *own, *(("saved", "trust") * is_fitted))
    return True


def warn_of_unread_sweeps(command: str, swept: Iterable[str], configs: list[Config]) -> None:
    for key in swept:
        if not any(is_read(key, command, config) for config in configs):
            warn(f"`{command}` does not read {key} here, so its values all give the same results.")


def warn_of_unread_inputs(command: str, *configs: Config) -> None:
    """Those that are meant for another forecaster than any of the jobs'."""
    usual = defaults_for({})["forecaster"]
    given = {"data.forecast"} if configs[0].data.forecast else set()
    for config in configs:
        keys = config.forecaster.model_dump(mode="json", exclude={"name"})
        given |= {f"forecaster.{key}" for key, value in keys.items() if value != usual[key]}
    for key in sorted(given):
        if command != "check" and not any(is_read(key, command, config) for config in configs):
            warn(f"`{command}` with forecaster={configs[0].forecaster.name} does not read {key}.")


def _is_under(key: str, sections: Iterable[str]) -> bool:
    return any(f"{key}.".startswith(f"{section}.") for section in sections)
