"""Stage: a shop with a known law of demand follows its plan week after week."""

from dataclasses import replace
from pathlib import Path

from priceplace.configuration.schema import Config
from priceplace.errors import InputError
from priceplace.markets.invented import steady_habits
from priceplace.markets.planted import plant_response
from priceplace.operations.backtests import make_rehearsal
from priceplace.pipeline.results import write_results
from priceplace.pipeline.stages.read import invented_shop
from priceplace.pipeline.store import Store
from priceplace.reporting.page import Results
from priceplace.reporting.rehearsal_report import write_rehearsal_report
from priceplace.sales.dataset import SIMULATED


def rehearse(config: Config, store: Store, out: Path) -> None:
    data, dataset = config.data, replace(store.load_dataset(), simulated=True)
    if data.name == "weekly_shop":
        truth = invented_shop(data)
    elif data.name == "file" and dataset.period == "day":
        habits = replace(
            steady_habits(data.law, data.pricing), days_ahead=7 * config.rehearse.weeks
        )
        truth = plant_response(dataset.orders, data.seed, habits)
    else:
        raise InputError("rehearse needs a known law of demand. Give orders by day, or no data=.")
    result = make_rehearsal(truth, config)
    shop = {"simulated": True, "law": data.law, "pricing": data.pricing}
    write_results(out, result.tables, shop | result.summary | {"assumptions": [SIMULATED]}, dataset)
    write_rehearsal_report(Results(out))
