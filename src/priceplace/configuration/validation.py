"""From plain values, such as those of params.yaml, to a validated configuration."""

from copy import deepcopy
from difflib import get_close_matches
from functools import lru_cache
from pathlib import Path
from typing import Any

import yaml
from pydantic import ValidationError

from priceplace.configuration.schema import Config
from priceplace.configuration.template import template_root
from priceplace.errors import InputError
from priceplace.files import flatten

_SAFE_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)  # the first is much quicker
PARAMS = Path("params.yaml")
GROUPS = ("data", "forecaster", "model", "policy", "solver")


def resolved(composed: Any) -> dict[str, Any]:
    from omegaconf import OmegaConf  # which a stage that reads params.yaml does without

    values: Any = OmegaConf.to_container(composed, resolve=True)
    return values


def read_params(path: Path) -> dict[str, Any]:
    try:
        values = deepcopy(_parsed(path.read_text("utf-8")))
    except FileNotFoundError:
        raise InputError(f"{path}: no such file. Write it with `priceplace params`.") from None
    except (yaml.YAMLError, ValueError) as error:
        raise InputError(f"{path} is not valid YAML: {' '.join(str(error).split())}") from None
    if not isinstance(values, dict):
        raise InputError(f"{path} holds no settings. Rewrite it with `priceplace params`.")
    return values


@lru_cache
def _parsed(text: str) -> Any:
    return yaml.load(text, _SAFE_LOADER)


def defaults_for(values: dict[str, Any]) -> dict[str, Any]:
    """Our own defaults, for the config groups that `values` names."""
    folder = template_root() / "conf"
    defaults = read_params(folder / "config.yaml")
    defaults.pop("hydra", None)  # a checkout's user may have set up a sweeper there
    entries = [entry for entry in defaults.pop("defaults") if isinstance(entry, dict)]
    choices = {group: name for entry in entries for group, name in entry.items()}
    for group in GROUPS:
        section = values.get(group)
        name = section.get("name") if isinstance(section, dict) else None
        files = {file.stem: file for file in (folder / group).glob("*.yaml")}
        chosen = read_params(files.get(str(name), files[choices[group]]))
        defaults[group] = _merged(defaults.get(group, {}), chosen)
    return defaults


def _merged(defaults: Any, given: Any) -> Any:
    if not (isinstance(defaults, dict) and isinstance(given, dict)):
        return given
    return defaults | {key: _merged(defaults.get(key), value) for key, value in given.items()}


def validate(values: dict[str, Any]) -> Config:
    """Keys that `values` lacks take our defaults, so params from an older release still open."""
    defaults = defaults_for(values)
    try:
        config = Config.model_validate(_merged(defaults, values))
    except ValidationError as error:
        raise InputError(_explain(error.errors()[0], defaults)) from None
    for key, reader in (("path", "file"), ("dir", "olist")):
        named = getattr(config.data, key) != defaults["data"][key]
        if named and not config.data.name.startswith(reader):
            raise InputError(
                f"data.{key} is set, but data={config.data.name} would not read it. "
                f"Set data={reader} (in params.yaml, data.name: {reader})."
            )
    return config


def _explain(problem: Any, defaults: dict[str, Any]) -> str:
    key = ".".join(str(part) for part in problem["loc"])
    if problem["type"] == "extra_forbidden":
        if isinstance(problem["input"], dict) and problem["input"]:
            key = next(iter(flatten(problem["input"], f"{key}.")))
        near = get_close_matches(key, flatten(defaults), n=1)
        hint = f"Did you mean {near[0]}?" if near else "docs/reference.md lists the keys."
        return f"Unknown key {key}. {hint}"
    reason = problem["msg"].removeprefix("Value error, ").removeprefix("Input ")
    given = (
        ""
        if isinstance(problem["input"], dict) or key == "data.database"
        else f"={problem['input']}"
    )
    return f"{key}{given}: {reason}." if key else f"{reason}."
