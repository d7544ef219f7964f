"""Run one stage of a DVC pipeline on params.yaml."""

import time
from pathlib import Path

from priceplace.configuration.credentials import without_password
from priceplace.configuration.schema import Config
from priceplace.configuration.validation import PARAMS, read_params, validate
from priceplace.configuration.workers import expect_long_work
from priceplace.errors import InputError
from priceplace.files import flatten, metrics_of, read_json, write_json
from priceplace.pipeline.fingerprint import fingerprint, keys_unlike_conf
from priceplace.pipeline.migration import outdated_pipelines
from priceplace.pipeline.publish import claimed, publishing
from priceplace.pipeline.stages import COMMANDS, LONG, RESULTS, module_of, stage
from priceplace.pipeline.stages.track import HEADLINES, nameable, track
from priceplace.pipeline.store import Store
from priceplace.sales.reading.database import PASSWORD

_OF_RESULTS = dict.fromkeys(name for command in RESULTS.values() for name in COMMANDS[command])


def run_stage(name: str) -> None:
    if outdated := outdated_pipelines(Path()):
        raise InputError(f"{outdated[0]} has an earlier release's stages. Run `priceplace init .`")
    known = [*_OF_RESULTS, "track", "fingerprint", "train_ratio"]
    if name not in known:
        raise InputError(f"There is no stage {name!r}. Choose from: {', '.join(known)}.")
    config, store = validate(read_params(PARAMS)), Store(Path("data/stages"))
    if config.data.database and without_password(config.data.database) != config.data.database:
        raise InputError(
            f"{PARAMS} has the password of data.database, which DVC would copy to dvc.lock. Take "
            f"it out there and in conf/, and give it in the variable {PASSWORD}."
        )
    if name == "fingerprint":
        fingerprint(config, store.root)
    elif name == "track":
        _track(config, store)
    elif name == "train_ratio":
        from priceplace.pipeline.train_ratio import sweep_train_ratio

        sweep_train_ratio(config)
    else:
        started = time.monotonic()
        if name in LONG:
            expect_long_work(config, module_of(name))
        if name in RESULTS:
            _publish_results(name, config, store)
        else:
            stage(name)(config, store)
        store.note_seconds(name, time.monotonic() - started)


def _publish_results(name: str, config: Config, store: Store) -> None:
    from priceplace.reporting.terminal import describe  # slow, and few stages need it

    command = RESULTS[name]
    with claimed(out := Path("results", command)), publishing(out, command) as draft:
        stage(name)(config, store, draft)
    summary = read_json(out / "summary.json")
    Path("metrics").mkdir(exist_ok=True)
    figures = metrics_of(summary)
    metrics = {"simulated": summary["simulated"]}
    metrics |= {key: figures[key] for key in HEADLINES[command] if key in figures}
    write_json(metrics, Path("metrics", f"{command}.json"))
    print(describe(command, out))


def _track(config: Config, store: Store) -> None:
    """The run is named for the keys that have changed since the last one that was logged."""
    settings, last = flatten(config.model_dump(mode="json")), store.root / "last_logged.json"
    if last.exists():
        before = read_json(last)
        changed = [key for key, value in settings.items() if before.get(key, value) != value]
    else:
        changed = keys_unlike_conf(config)
    results = {command: Path("results", command) for command in RESULTS.values()}
    logged = track(config, store, results, store.unlogged_seconds(), nameable(changed))
    write_json({"logged": logged}, store.root / "tracked.json")
    if logged:
        store.forget_seconds()
        write_json(settings, last)
