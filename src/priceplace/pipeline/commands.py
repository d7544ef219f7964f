"""Run a command's stages, or one stage of the DVC pipeline."""

import sys
import tempfile
import time
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any

from priceplace.configuration.schema import Config
from priceplace.configuration.validation import PARAMS, validate
from priceplace.configuration.workers import expect_long_work
from priceplace.pipeline.config import as_params, as_yaml, compose_values, hydra_override
from priceplace.pipeline.plan_folder import require_edits_kept, require_orders_kept
from priceplace.pipeline.publish import claimed, publishing, replace_file
from priceplace.pipeline.reuse import run_once
from priceplace.pipeline.stages import LONG, module_of, stage, stages_of
from priceplace.pipeline.stages.track import track, tracking_store
from priceplace.pipeline.store import Store
from priceplace.reporting.terminal import describe
from priceplace.tracking.process import logger_in_waiting
from priceplace.tracking.runs import JOB_TAG, SWEEP_TAG, Logger, log_run

_OF_ONE_MODEL = ("history", "fit")  # each section of a large catalogue has its own


def with_orders(values: dict[str, Any], orders: list[str]) -> dict[str, Any]:
    """ORDERS bypass Hydra, so that no character in a path needs quoting."""
    if orders and isinstance(values.get("data"), dict):
        key = "dir" if str(values["data"].get("name")).startswith("olist") else "path"
        values["data"][key] = orders[0] if len(orders) == 1 else orders
    return values


def out_folder(command: str, config: Config) -> Path:
    return Path(config.out or f"outputs/{command}").expanduser()


def run_command(
    command: str, config: Config, out: Path, swept: tuple[str, ...] = (), shared: Path | None = None
) -> None:
    """A job of a sweep names its `swept` keys, and the folder `shared` with the other jobs."""
    *earlier, last = stages_of(command, config.policy.name)
    started = time.monotonic()
    if long := [name for name in (*earlier, last) if name in LONG]:
        expect_long_work(config, module_of(long[0]))
    with (
        claimed(out),
        tempfile.TemporaryDirectory(prefix="priceplace-") as scratch,
        _logger(command, config, Path(scratch), is_in_sweep=shared is not None) as log,
    ):
        store = Store(Path(scratch), is_for_one_run=shared is None, out=out)
        if command == "plan":
            require_edits_kept(out, config)
        elif command != "check":
            require_orders_kept(out, config, None)
        with publishing(out, command) as draft:
            for name in earlier:
                if name in _OF_ONE_MODEL and command == "plan" and _is_in_sections(config, store):
                    continue
                if shared:
                    run_once(name, config, store, shared)
                else:
                    stage(name)(config, store)
                if name == "read" and command == "plan":
                    require_orders_kept(out, config, store.load_dataset().last_day)
            stage(last)(config, store, draft)
            if command != "check":
                settings = config.model_dump(mode="json", exclude={"out", "jobs"})
                (draft / "config.yaml").write_text(as_yaml(settings), "utf-8")
        said = describe(command, out)
        try:
            if command != "check":
                tags = {SWEEP_TAG: shared.name, JOB_TAG: out.name} if shared else {}
                track(config, store, {command: out}, time.monotonic() - started, swept, log, tags)
        finally:
            print(said)


def _is_in_sections(config: Config, store: Store) -> bool:
    from priceplace.pipeline.models import plan_sections  # slow, and only a plan needs it

    return bool(plan_sections(config, store))


def _logger(
    command: str, config: Config, scratch: Path, is_in_sweep: bool
) -> AbstractContextManager[Logger]:
    """A sweep imports MLflow once for all its jobs, and so does a process that has it already."""
    if command == "check" or not config.tracking.enabled or is_in_sweep or "mlflow" in sys.modules:
        return nullcontext(log_run)
    return logger_in_waiting(tracking_store(config), scratch)


def write_params(orders: list[str], overrides: list[str]) -> None:
    values = with_orders(compose_values([hydra_override(item) for item in overrides]), orders)
    validate(values)
    replace_file(PARAMS, as_params(values))
    print(f"Wrote {PARAMS} from conf/.", file=sys.stderr)
