"""Hydra multiruns. Hydra's sweeper decides the jobs, and each is labelled by its own overrides."""

import re
import tempfile
import time
from dataclasses import asdict
from difflib import get_close_matches
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

from hydra.core.hydra_config import HydraConfig
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override
from hydra.errors import HydraException
from hydra.types import RunMode
from omegaconf import DictConfig

from priceplace.configuration.credentials import without_credentials
from priceplace.configuration.schema import Config
from priceplace.configuration.validation import resolved, validate
from priceplace.console import safe_console
from priceplace.errors import InputError
from priceplace.files import flatten, metrics_of, read_json, write_json
from priceplace.pipeline.commands import out_folder, run_command, with_orders
from priceplace.pipeline.config import compose_values, hydra_on
from priceplace.pipeline.sweep_results import Job, publish_sweep
from priceplace.pipeline.unread import warn_of_unread_inputs, warn_of_unread_sweeps

_OWN_HYDRA_SETTINGS = (
    "hydra/job_logging=none",
    "hydra/hydra_logging=none",
    "hydra.output_subdir=null",
    "hydra.job.chdir=false",
)


def run_sweep(command: str, orders: list[str], overrides: list[str]) -> None:
    """`overrides` are in Hydra's own syntax."""
    overrides = _as_conf_spells_them(overrides)
    first, fixed_keys, of_the_sampler = _check_jobs(command, orders, overrides)
    out = out_folder(command, first)
    with tempfile.TemporaryDirectory(prefix="priceplace-") as folder:
        scratch, started = Path(folder), time.monotonic()
        settings = [
            *_OWN_HYDRA_SETTINGS,
            *of_the_sampler,
            f"hydra.sweep.dir='{scratch.as_posix()}'",
        ]
        run_job = partial(_run_job, command, orders, fixed_keys, out, scratch)
        # Not `hydra.main`, which reads sys.argv with a parser that fails on Python 3.14.
        with hydra_on(overrides) as hydra:
            hydra.multirun("config", run_job, [*overrides, *settings])
        jobs = [Job(**read_json(record)) for record in sorted(scratch.glob("job-*.json"))]
        if command != "check":
            publish_sweep(command, first, jobs, out, scratch, time.monotonic() - started)


def _as_conf_spells_them(overrides: list[str]) -> list[str]:
    """A key on the command line replaces one in hydra.sweeper.params only if spelled alike."""
    in_conf = flatten(compose_values([]))
    return [
        text.removeprefix("++") if text.removeprefix("++").partition("=")[0] in in_conf else text
        for text in overrides
    ]


def _check_jobs(
    command: str, orders: list[str], overrides: list[str]
) -> tuple[Config, set[str], list[str]]:
    """Validate every job of a grid, or the ends of a search's ranges, before any runs.

    Returns one job's configuration, the keys that all the jobs share, and the override that gives
    a search's sampler our seed, if it has none.
    """
    with hydra_on(overrides) as hydra:
        sweeper = hydra.compose_config("config", overrides, RunMode.MULTIRUN).hydra.sweeper
        in_conf = [f"{key}={value}" for key, value in (sweeper.get("params") or {}).items()]
        parsed = OverridesParser.create(hydra.config_loader).parse_overrides(in_conf + overrides)
        by_key = {item.get_key_element(): item for item in parsed}
        is_grid = sweeper["_target_"].endswith(".BasicSweeper")
        choices = [_choices(item, is_grid) for item in by_key.values()]
    ends = [[own[0] for own in choices], [own[-1] for own in choices]]
    configs = [
        validate(with_orders(compose_values(list(job)), orders))
        for job in (product(*choices) if is_grid else ends)
    ]
    if not is_grid and not configs[0].objective:
        raise InputError("Name the figure to search on, as in objective=expected_profit.")
    if command == "check" and configs[0].objective:
        raise InputError("check has no figures to optimise. Leave out objective.")
    fixed_keys = {item.key_or_group for item in by_key.values() if not item.is_sweep_override()}
    swept = [item.key_or_group for item in by_key.values() if item.is_sweep_override()]
    warn_of_unread_sweeps(command, swept, configs)
    warn_of_unread_inputs(command, *configs)
    is_unseeded = (sweeper.get("sampler") or {}).get("seed", 0) is None
    return configs[0], fixed_keys, [f"hydra.sweeper.sampler.seed={configs[0].seed}"] * is_unseeded


def _choices(override: Override, is_grid: bool) -> list[str]:
    key = override.get_key_element()
    if not override.is_sweep_override():
        return [str(override.input_line)]
    if override.is_interval_sweep():
        if is_grid:
            raise InputError(f"{key}: a grid has no intervals. List values, or use range(...).")
        interval: Any = override.value()
        return [f"{key}={interval.start}", f"{key}={interval.end}"]
    try:
        values = list(override.sweep_string_iterator())
    except HydraException as error:
        raise InputError(f"Cannot sweep {key}: {str(error).splitlines()[0]}") from None
    if not values:
        raise InputError(f"The sweep over {key.lstrip('+')} has no values. Widen it.")
    return [f"{key}={value}" for value in values]


def _run_job(
    command: str,
    orders: list[str],
    fixed_keys: set[str],
    out: Path,
    scratch: Path,
    composed: DictConfig,
) -> float | list[float] | None:
    """Run one job, perhaps in a process of its own, and return its objective to the sweeper."""
    hydra = HydraConfig.get()
    swept = {
        item.key_or_group: without_credentials(item.get_value_element_as_str().strip("'"))
        for item in OverridesParser.create().parse_overrides(list(hydra.overrides.task))
        if item.key_or_group not in fixed_keys
    }
    label = "-".join([str(hydra.job.num), *(f"{key}={value}" for key, value in swept.items())])
    job = Job(re.sub(r"[^\w.=-]+", "_", label)[:100], swept)
    config = validate(with_orders(resolved(composed), orders))
    with safe_console():
        run_command(command, config, out / job.folder, tuple(swept), scratch)
    write_json(asdict(job), scratch / f"job-{hydra.job.num:09}.json")
    figures = [_figure(name, out / job.folder / "summary.json") for name in config.objective]
    return figures[0] if len(figures) == 1 else figures or None


def _figure(name: str, summary: Path) -> float:
    figures = metrics_of(read_json(summary))
    if name not in figures:
        nearest = ", ".join(get_close_matches(name, figures, cutoff=0))
        raise InputError(f"objective={name} is no number in {summary}. The nearest are {nearest}.")
    return figures[name]
