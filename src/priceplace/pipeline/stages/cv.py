"""Stage: the cross-validation's files and report, with the model of the whole history."""

from pathlib import Path

from priceplace.configuration.schema import Config
from priceplace.pipeline.stages.export import write_with_model
from priceplace.pipeline.store import Store
from priceplace.reporting.cv_report import write_cv_report
from priceplace.reporting.page import Results


def cv(config: Config, store: Store, out: Path) -> None:
    write_with_model(store, out, *store.load_results("score"))
    write_cv_report(Results(out))
