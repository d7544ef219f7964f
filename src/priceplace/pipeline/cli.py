"""The command line. Heavy imports wait until there is work to do, so that help is instant."""

import errno
import gc
import os
import re
import signal
import sys
from pathlib import Path

from priceplace import __version__
from priceplace.console import safe_console
from priceplace.errors import InputError, SolverError
from priceplace.pipeline.stages import COMMANDS

HELP = """\
usage: priceplace COMMAND [ORDERS] [key=value ...] [-m]

Prices and warehouse stock for an online retailer, from its order history.

commands:
  check     read the input and say what was understood
  plan      choose next week's prices and where to put stock
  fit       fit a forecaster, and save the model with its effects
  forecast  forecast demand at today's prices, and plan nothing
  cv        cross-validate a forecaster beside the baselines
  backtest  replay past weeks to see how far each policy can be trusted
  review    compare an earlier plan (review.plan=DIR) with newer orders
  simulate  play orders one at a time, and compare ways to route them
  network   choose which warehouses to run
  rehearse  let a simulated shop follow its plan week after week
  study     run the thesis's experiment
  init DIR  make a git and DVC workspace for your own data, or mend one
  ui        compare the logged runs in MLflow
  params    rewrite params.yaml, which `dvc repro` reads, from conf/
  stage     run one stage of dvc.yaml

ORDERS is your order history: CSV, Parquet or xlsx files, a folder of them, or a .sql query.
Without it, a simulated demo market is used.
Keys are Hydra overrides, and -m sweeps over comma-separated values.

examples:
  priceplace plan orders.csv data.products=products.csv out=next_week
  priceplace cv orders.csv -m forecaster=pooled,no_trees,regressor
  priceplace study -m split.train_ratio=0.1,0.2,0.4,0.6,0.8

docs/reference.md lists every key."""

_OVERRIDE = re.compile(r"\+*[\w.]+(/\w+)*=|~[\w.]+$")


def main() -> None:
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "4")  # or its idle threads spin for a while
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # tidy up, as after Ctrl-C
    gc.set_threshold(100_000)  # looking for cycles every 700 objects takes a tenth of a small plan
    code = run(sys.argv[1:])
    # A worker that is still starting would hold up the exit. Help does without their module.
    if processes := sys.modules.get("priceplace.configuration.processes"):
        processes.stop_workers()
    gc.freeze()  # so that the exit does not go through all the objects either
    sys.exit(code)


def run(arguments: list[str]) -> int:
    """Run a command line and return its exit code."""
    with safe_console():
        return _run(arguments)


def _run(arguments: list[str]) -> int:
    if not arguments or {"-h", "--help"} & set(arguments):
        print(HELP)
        return 0
    if arguments == ["--version"]:
        print(f"priceplace {__version__}")
        return 0
    try:
        _dispatch(arguments[0], arguments[1:])
    except (InputError, SolverError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        fix = (
            "Free some space."
            if error.errno == errno.ENOSPC
            else "Check the path and its permissions."
        )
        print(f"error: {where}{error.strerror or error}. {fix}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        return 130
    return 0


def _run_stage(name: str) -> None:
    from priceplace.pipeline import dvc_stages, mending

    if name == "fingerprint":
        mending.warn_of_faults(Path())
    dvc_stages.run_stage(name)


def _dispatch(command: str, arguments: list[str]) -> None:
    if command not in (*COMMANDS, "init", "ui", "params", "stage"):
        raise InputError(f"There is no command {command!r}. See `priceplace --help`.")
    sweeping = bool({"-m", "--multirun"} & set(arguments))
    orders: list[str] = []
    overrides: list[str] = []
    for argument in arguments:
        if argument in ("-m", "--multirun"):
            continue
        if argument.startswith("-") and not os.path.exists(argument):
            raise InputError(f"There is no option {argument}. Settings are written key=value.")
        is_override = _OVERRIDE.match(argument) and not os.path.exists(argument)
        (overrides if is_override else orders).append(argument)

    if command == "stage":
        return _run_stage(" ".join(arguments))

    from priceplace.configuration.schema import SIMULATED_DATA
    from priceplace.configuration.validation import validate
    from priceplace.pipeline import commands, config, mending, ui, unread, workspace

    if command == "init":
        if not orders:
            raise InputError("Write `priceplace init DIR [ORDERS] [key=value ...]`.")
        return workspace.init(Path(orders[0]), orders[1:], overrides)
    if command == "ui":
        if arguments:
            raise InputError("`priceplace ui` takes no settings. MLFLOW_PORT sets its port.")
        return ui.open_ui()
    mending.warn_of_faults(Path())
    if orders and (simulated := {f"data={name}" for name in SIMULATED_DATA} & set(overrides)):
        raise InputError(f"{min(simulated)} reads no file. Leave out either it or {orders[0]}.")
    has_file = orders or any(override.startswith("data.path=") for override in overrides)
    if not any(override.startswith("data=") for override in overrides):
        if has_file:
            overrides.insert(0, "data=file")
        elif command == "rehearse":
            overrides.insert(0, "data=weekly_shop")
    if command == "network" and not any(own.startswith("data.top=") for own in overrides):
        overrides.append("data.top=null")  # a site's rent is for the whole catalogue
    if command == "params":
        return commands.write_params(orders, overrides)
    swept = [config.hydra_override(override, sweeping=True) for override in overrides]
    if sweeping or config.asks_for_multirun(swept):
        from priceplace.pipeline.sweep import run_sweep

        return run_sweep(command, orders, swept)
    values = config.compose_values([config.hydra_override(override) for override in overrides])
    settings = validate(commands.with_orders(values, orders))
    unread.warn_of_unread_inputs(command, settings)
    return commands.run_command(command, settings, commands.out_folder(command, settings))
