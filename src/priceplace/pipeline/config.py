"""From conf/, overrides or params.yaml to a validated configuration."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import yaml
from hydra import compose, initialize_config_dir
from hydra.core.global_hydra import GlobalHydra
from hydra.errors import HydraException, MissingConfigException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException
from pydantic import ValidationError

from priceplace.errors import InputError
from priceplace.pipeline.schema import Config
from priceplace.pipeline.template import template_root
from priceplace.reporting.files import flatten

_GROUPS = ("data", "model", "policy", "solver")
_TEXT_KEYS = re.compile(
    r"out|data\.(path|dir|products|lanes|warehouses|on_hand|arrivals|promotions|stock_outs"
    r"|price_tests|sheet|(columns|where)\.[\w.-]+)|review\.plan|tracking\.(experiment|artifacts)"
)
_SWEEP_FUNCTION = re.compile(r"(choice|shuffle|sort)\(.*\)")
_PARAMS_HEADER = """\
# Written from conf/ by `priceplace params`; `dvc repro` reads this file.
# Put quotes around a date, as in since: '2024-01-31'. DVC cannot read a bare one.
"""


def conf_dir() -> Path:
    """The workspace's conf/ when we are in one, else our own."""
    own = Path("conf").absolute()
    is_workspace = (own / "config.yaml").is_file() and (own / "data" / "demo.yaml").is_file()
    return own if is_workspace else template_root() / "conf"


def hydra_override(override: str, sweeping: bool = False) -> str:
    """Spare users Hydra's quoting of paths and headers, and its `+` for keys that conf/ lacks.

    The schema, not Hydra, then decides which keys exist.
    """
    key, _, value = override.partition("=")
    if key[:1] in "+~" or key.startswith("hydra") or key in (*_GROUPS, "experiment"):
        return override
    is_text = _TEXT_KEYS.fullmatch(key) and value != "null" and value[:1] not in ("'", '"', "[")
    if is_text and not (sweeping and _SWEEP_FUNCTION.fullmatch(value)):
        parts = value.split(",") if sweeping and key != "out" else [value]
        value = ",".join(_quoted(part) for part in parts)
    return f"++{key}={value}"


def _quoted(text: str) -> str:
    escaped = re.sub(r"(\\*)('|$)", lambda found: found[1] * 2 + "\\'" * len(found[2]), text)
    return "'" + escaped.replace("${", "\\${") + "'"


def as_yaml(values: dict[str, Any]) -> str:
    return yaml.safe_dump(values, sort_keys=False, allow_unicode=True)


def as_params(values: dict[str, Any]) -> str:
    return _PARAMS_HEADER + as_yaml(values)


@contextmanager
def hydra_on(overrides: list[str], folder: Path | None = None) -> Iterator[Any]:
    """Hydra on conf/. What it finds wrong with that, or with `overrides`, is an InputError."""
    folder = folder or conf_dir()
    try:
        with initialize_config_dir(str(folder), version_base="1.3"):
            yield GlobalHydra.instance().hydra
    except MissingConfigException as error:
        group, _, name = str(error.missing_cfg_file).rpartition("/")
        choices = ", ".join(error.options or [])
        extra = " Optuna's is in priceplace's `search` extra." if group == "hydra/sweeper" else ""
        raise InputError(
            f"{group or 'conf'}={name} does not exist. Choose from: {choices}.{extra}"
        ) from None
    except (HydraException, OmegaConfBaseException, yaml.YAMLError) as error:
        reason = " ".join(str(error).split("\nSee http")[0].splitlines()[:4])
        given = " ".join(override.removeprefix("++") for override in overrides)
        raise InputError(f"Cannot compose {folder} with '{given}': {reason}") from None


def compose_values(overrides: list[str], folder: Path | None = None) -> dict[str, Any]:
    """Compose conf/ with overrides that are in Hydra's own syntax."""
    with hydra_on(overrides, folder):
        return resolved(compose("config", overrides))


def asks_for_multirun(overrides: list[str]) -> bool:
    """Whether conf/ or an override sets hydra.mode=MULTIRUN, which stands for -m."""
    with hydra_on(overrides) as hydra:
        return bool(hydra.get_mode("config", overrides) == RunMode.MULTIRUN)


def resolved(composed: DictConfig) -> dict[str, Any]:
    values: Any = OmegaConf.to_container(composed, resolve=True)
    return values


def read_params(path: Path) -> dict[str, Any]:
    try:
        values = yaml.safe_load(path.read_text("utf-8"))
    except FileNotFoundError:
        raise InputError(f"{path}: no such file. Write it with `priceplace params`.") from None
    except (yaml.YAMLError, ValueError) as error:
        raise InputError(f"{path} is not valid YAML: {' '.join(str(error).split())}") from None
    if not isinstance(values, dict):
        raise InputError(f"{path} holds no settings. Rewrite it with `priceplace params`.")
    return values


def defaults_for(values: dict[str, Any]) -> dict[str, Any]:
    """Our own defaults, for the config groups that `values` names."""
    folder = template_root() / "conf"
    defaults = read_params(folder / "config.yaml")
    defaults.pop("hydra", None)  # a checkout's user may have set up a sweeper there
    entries = [entry for entry in defaults.pop("defaults") if isinstance(entry, dict)]
    choices = {group: name for entry in entries for group, name in entry.items()}
    for group in _GROUPS:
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
    given = "" if isinstance(problem["input"], dict) else f"={problem['input']}"
    return f"{key}{given}: {reason}." if key else f"{reason}."
