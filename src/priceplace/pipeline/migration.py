"""Bring a workspace's stages and keys up to this release, and keep what its user has added."""

import io
import shutil
from pathlib import Path
from typing import Any

from priceplace.configuration.template import template_root
from priceplace.configuration.validation import PARAMS, defaults_for, read_params
from priceplace.pipeline.publish import replace_file

PIPELINES = ("dvc.yaml", "sweeps/dvc.yaml")
_COMMAND, _CONFIG = "priceplace stage ", "conf/config.yaml"
_MERGED_INTO = {"score": "cv", "decide": "plan", "replay": "backtest"}


def our_pipeline(file: str) -> dict[str, Any]:
    """For an installed priceplace."""
    pipeline = read_params(template_root() / file)
    for name, stage in pipeline["stages"].items():
        deps = [dep for dep in stage["deps"] if dep != "data/olist"]
        stage |= {"cmd": _COMMAND + name, "deps": deps}
    return pipeline


def outdated_pipelines(folder: Path) -> list[str]:
    """Those with a stage of ours that is gone, or that lacks something which it needs now."""
    return [file for file in PIPELINES if (folder / file).is_file() and _is_outdated(folder, file)]


def _is_outdated(folder: Path, file: str) -> bool:
    today = our_pipeline(file)["stages"]
    return any(
        name not in today or any(own not in stage.get(key, []) for own in today[name].get(key, []))
        for name, stage in read_params(folder / file).get("stages", {}).items()
        for key in ("deps", "params", "outs")
        if _is_ours(stage)
    )


def migrate(folder: Path) -> None:
    """DVC stops at a key that a stage lists and params.yaml lacks, so those get their defaults."""
    for file in outdated_pipelines(folder):
        shutil.copyfile(folder / file, folder / f"{file}.old")
        earlier = read_params(folder / file)
        stages, plots = _todays_stages(earlier["stages"], file), earlier.get("plots", [])
        names = {name for plot in plots if isinstance(plot, dict) for name in plot}
        plots += [own for own in our_pipeline(file).get("plots", []) if names.isdisjoint(own)]
        _rewrite(folder / file, {"stages": stages} | ({"plots": plots} if plots else {}), {})
        _rewrite(folder / PARAMS, {}, defaults_for(read_params(folder / PARAMS)))
        _rewrite(folder / _CONFIG, {}, read_params(template_root() / _CONFIG))
        print(f"Gave {file} today's stages. {file}.old has the earlier ones.")


def _is_ours(stage: dict[str, Any]) -> bool:
    return str(stage.get("cmd")).startswith(_COMMAND)


def _todays_stages(earlier: dict[str, Any], file: str) -> dict[str, Any]:
    stages: dict[str, Any] = our_pipeline(file)["stages"]
    for name, stage in earlier.items():
        if _is_ours(stage):
            deps = stages[_MERGED_INTO.get(name, name)]["deps"]
            added = (
                own
                for own in stage.get("deps", [])
                if not own.startswith(("data/stages", "results"))
            )
            deps += [own for own in added if own not in deps]
        else:
            stages[name] = stage
    return stages


def _rewrite(path: Path, values: dict[str, Any], defaults: dict[str, Any]) -> None:
    """With these `values`, and the `defaults` that it lacks. Its comments stay."""
    from ruamel.yaml import YAML  # slow, and seldom needed

    yaml, text = YAML(), io.StringIO()
    yaml.preserve_quotes = True
    content = yaml.load(path)
    content.update(values)
    _fill(content, defaults)
    yaml.dump(content, text)
    replace_file(path, text.getvalue())


def _fill(content: Any, defaults: dict[str, Any]) -> None:
    for key, default in defaults.items():
        if key == "defaults":  # Hydra's list of config groups, of which the last must stay last
            groups = {name for entry in content[key] if isinstance(entry, dict) for name in entry}
            content[key][-1:-1] = [entry for entry in default[1:] if groups.isdisjoint(entry)]
        elif isinstance(content.setdefault(key, default), dict) and isinstance(default, dict):
            _fill(content[key], default)
