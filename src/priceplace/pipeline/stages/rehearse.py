"""Stage: a simulated shop follows its plan week after week."""

from pathlib import Path

from priceplace.configuration.schema import Config
from priceplace.errors import InputError
from priceplace.operations.rehearsals import make_rehearsal
from priceplace.pipeline.results import write_results
from priceplace.pipeline.stages.read import weekly_shop_of
from priceplace.pipeline.store import Store
from priceplace.reporting.page import Results
from priceplace.reporting.rehearsal_report import write_rehearsal_report
from priceplace.sales.dataset import SIMULATED


def rehearse(config: Config, store: Store, out: Path) -> None:
    if config.data.name != "weekly_shop":
        raise InputError("rehearse needs a known law of demand. Give no orders, and no data=.")
    tables, figures = make_rehearsal(weekly_shop_of(config.data), config)
    shop = {"law": config.data.law, "pricing": config.data.pricing}
    summary = {"simulated": True, **shop, **figures, "assumptions": [SIMULATED]}
    write_results(out, tables, summary, store.load_dataset())
    write_rehearsal_report(Results(out))
