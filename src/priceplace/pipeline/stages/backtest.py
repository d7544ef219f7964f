"""Stage: the backtest's files and report."""

from pathlib import Path

from priceplace.configuration.schema import Config
from priceplace.pipeline.results import write_results
from priceplace.pipeline.store import Store
from priceplace.reporting.backtest_report import write_backtest_report
from priceplace.reporting.ordering_report import write_ordering_report
from priceplace.reporting.page import Results


def backtest(config: Config, store: Store, out: Path) -> None:
    write_results(out, *store.load_results("replay"), store.load_dataset())
    write_report = write_ordering_report if config.network.reorder_every else write_backtest_report
    write_report(Results(out))
