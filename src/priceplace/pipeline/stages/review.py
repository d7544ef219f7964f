"""Stage: compare an earlier plan with the orders that came after it."""

from pathlib import Path

import pandas as pd

from priceplace.configuration.schema import Config
from priceplace.errors import InputError
from priceplace.evaluation.review import review_plan
from priceplace.pipeline.results import write_results
from priceplace.pipeline.store import Store
from priceplace.reporting.page import Results
from priceplace.reporting.review_report import write_review_report
from priceplace.reporting.rounding import rounded_tables


def review(config: Config, store: Store, out: Path) -> None:
    if not config.review.plan:
        raise InputError("Name the folder of the plan to review, as in review.plan=outputs/plan.")
    plan, dataset = Results(Path(config.review.plan).expanduser()), store.load_dataset()
    if plan.folder.resolve() == out.parent.resolve():
        raise InputError("The review would replace the plan's summary. Choose another out=.")
    try:
        prices, forecast = plan["prices"], plan["forecast_totals"]
        last_day = pd.Timestamp(plan.summary["last_day"])
        forecast = forecast[["product", "mean", *forecast.filter(["unadjusted"])]].assign(
            date=pd.to_datetime(forecast["date"])
        )
        prices = prices.astype({"price": float, "current_price": float})
    except (FileNotFoundError, KeyError, ValueError):
        raise InputError(
            f"review.plan={plan.folder} lacks the prices.csv, forecast_totals.csv and summary.json "
            "of a plan, as it wrote them. Name the `out` folder of `priceplace plan`."
        ) from None
    table, figures = review_plan(prices, forecast, last_day, dataset)
    simulated = dataset.simulated or plan.summary["simulated"]
    write_results(
        out, rounded_tables({"review": table}), {"simulated": simulated, **figures}, dataset
    )
    write_review_report(Results(out))
