"""Compose conf/ and overrides with Hydra."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import yaml
from hydra import compose, initialize_config_dir
from hydra.core.global_hydra import GlobalHydra
from hydra.errors import HydraException, MissingConfigException
from hydra.types import RunMode
from omegaconf.errors import OmegaConfBaseException

from priceplace.configuration.credentials import without_password
from priceplace.configuration.template import template_root
from priceplace.configuration.validation import GROUPS, resolved
from priceplace.console import warn
from priceplace.errors import InputError
from priceplace.sales.reading.database import PASSWORD

_TEXT_KEYS = re.compile(
    r"out|previous|data\.(path|dir|products|lanes|warehouses|on_hand|arrivals|promotions|stock_outs"
    r"|price_tests|drivers|forecast|suppliers|adjustments|price_list|receipts|sheet"
    r"|supplier_closures|price_breaks|kits|database|(columns|where)\.[\w.-]+)"
    r"|shop\.\w+|review\.plan|forecaster\.saved|tracking\.(experiment|artifacts)"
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
    if key in GROUPS and _only_ours_has(key, value):
        return f"++{key}.name={value}"
    if key[:1] in "+~" or key.startswith("hydra") or key in (*GROUPS, "experiment"):
        return override
    is_text = _TEXT_KEYS.fullmatch(key) and value != "null" and value[:1] not in ("'", '"', "[")
    if is_text and not (sweeping and _SWEEP_FUNCTION.fullmatch(value)):
        parts = value.split(",") if sweeping and key != "out" else [value]
        value = ",".join(_quoted(part) for part in parts)
    return f"++{key}={value}"


def _only_ours_has(group: str, names: str) -> bool:
    """Whether these are choices that came after the workspace's conf/ was written."""
    folder, ours = conf_dir(), template_root() / "conf"
    files = [f"{group}/{name}.yaml" for name in names.split(",")]
    if not all((ours / file).is_file() for file in files):
        return False
    is_listed = re.search(rf"- *{group} *:", (folder / "config.yaml").read_text("utf-8", "replace"))
    return not (is_listed and all((folder / file).is_file() for file in files))


def _quoted(text: str) -> str:
    escaped = re.sub(r"(\\*)('|$)", lambda found: found[1] * 2 + "\\'" * len(found[2]), text)
    return "'" + escaped.replace("${", "\\${") + "'"


def as_yaml(values: dict[str, Any]) -> str:
    return yaml.safe_dump(values, sort_keys=False, allow_unicode=True)


def as_params(values: dict[str, Any]) -> str:
    data = values["data"]
    if data.get("database"):
        values = values | {"data": data | {"database": storable(data["database"])}}
    return _PARAMS_HEADER + as_yaml(values)


def storable(database: str) -> str:
    if (kept := without_password(database)) != database:
        warn(
            f"data.database is written without its password. Give that in the variable {PASSWORD}."
        )
    return kept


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
    texts = [*overrides, *(own.read_text("utf-8", "replace") for own in conf_dir().rglob("*.yaml"))]
    if not any(re.search(r"\bmode\b", text) for text in texts):  # asking Hydra takes much longer
        return False
    with hydra_on(overrides) as hydra:
        return bool(hydra.get_mode("config", overrides) == RunMode.MULTIRUN)
