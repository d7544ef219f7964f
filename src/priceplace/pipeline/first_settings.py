"""The overrides of `priceplace init`, written into the new workspace's conf/ so that they last."""

import io
import os
from functools import reduce
from pathlib import Path
from typing import Any

from priceplace.configuration.template import template_root
from priceplace.configuration.validation import GROUPS, validate
from priceplace.errors import InputError
from priceplace.files import flatten
from priceplace.pipeline.config import compose_values, hydra_override, storable
from priceplace.sales.layouts import SIDE_TABLES
from priceplace.sales.reading.files import list_files

_PATHS = ("data.path", "data.dir", *(f"data.{kind}" for kind in SIDE_TABLES))
_SQLITE = "sqlite:///"


def conf_files(folder: Path, orders: list[str], overrides: list[str]) -> dict[str, str]:
    """Their texts by name. A key goes in the last file that sets it, and else in config.yaml."""
    conf = template_root() / "conf"
    texts = {
        file.relative_to(conf).as_posix(): file.read_text("utf-8") for file in conf.rglob("*.yaml")
    }
    given = dict(override.lstrip("+").partition("=")[::2] for override in overrides)
    if orders or "data.path" in given:
        given = {"data": "file"} | given
    if given:
        values = compose_values(
            [hydra_override(f"{key}={text}") for key, text in given.items()], conf
        )
        if orders:
            key = "dir" if given["data"].startswith("olist") else "path"
            values["data"][key], given[f"data.{key}"] = orders if len(orders) > 1 else orders[0], ""
        validate(values)
        texts |= _edited(texts, given, values, folder)
    return {f"conf/{name}": text for name, text in texts.items()}


def _edited(
    texts: dict[str, str], given: dict[str, str], values: dict[str, Any], folder: Path
) -> dict[str, str]:
    from ruamel.yaml import YAML  # slow, and seldom needed

    yaml = YAML()
    yaml.preserve_quotes, yaml.width = True, 200
    yaml.indent(mapping=2, sequence=4, offset=2)
    contents = {"config.yaml": yaml.load(texts["config.yaml"])}
    groups = {}
    for entry in contents["config.yaml"]["defaults"][1:]:
        (group,) = entry
        entry[group] = given.get(group, entry[group])
        if entry[group] not in (None, "null"):
            groups[f"{group}/{entry[group]}.yaml"] = "" if group == "experiment" else f"{group}."
    for key in (own for own in given if own not in (*GROUPS, "experiment")):
        if key.startswith(("hydra", "~")):
            raise InputError(
                f"`init` cannot keep {key}. Write it in {folder / 'conf/config.yaml'}."
            )
        name, prefix = "config.yaml", ""
        for file, start in groups.items():
            if key in flatten(yaml.load(texts[file]), start):
                name, prefix = file, start
        *parents, last = key.removeprefix(prefix).split(".")
        content = contents.setdefault(name, yaml.load(texts[name]))
        section = reduce(lambda own, part: own.setdefault(part, {}), parents, content)
        section[last] = _as_kept(key, reduce(dict.__getitem__, key.split("."), values), folder)
    edited = {name: io.StringIO() for name in contents}
    for name, content in contents.items():
        yaml.dump(content, edited[name])
    return {name: text.getvalue() for name, text in edited.items()}


def _as_kept(key: str, value: Any, folder: Path) -> Any:
    """Paths become the workspace's, and a password is dropped."""
    if value and key in _PATHS:
        list_files(value)
        return (
            _as_seen_from(folder, value)
            if isinstance(value, str)
            else [_as_seen_from(folder, own) for own in value]
        )
    if value and key in ("previous", "forecaster.saved") and os.path.exists(value):
        return _as_seen_from(folder, value)
    if value and key == "data.database":
        is_file = value.startswith(_SQLITE)
        return (
            _SQLITE + _as_seen_from(folder, value.removeprefix(_SQLITE))
            if is_file
            else storable(value)
        )
    return value


def _as_seen_from(folder: Path, named: str) -> str:
    path, folder = Path(named).expanduser(), folder.resolve()
    path = path.resolve() if path.is_dir() else path.parent.resolve() / path.name  # DVC links files
    return (path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix()
