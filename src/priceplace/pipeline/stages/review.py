"""Stage: compare an earlier plan with the orders that came after it."""

from pathlib import Path

import pandas as pd

from priceplace.books.last_plan import read_last_plan
from priceplace.configuration.reading import hints_of
from priceplace.configuration.schema import Config
from priceplace.errors import InputError
from priceplace.evaluation.review import review_plan
from priceplace.pipeline.results import write_results
from priceplace.pipeline.stages.read import read_shop
from priceplace.pipeline.store import Store
from priceplace.reporting.page import Results
from priceplace.reporting.review_report import write_review_report
from priceplace.reporting.rounding import rounded_tables


def review(config: Config, store: Store, out: Path) -> None:
    """With the books of `previous`, which may be a later plan, or else with the plan's own."""
    if not (named := config.review.plan or config.previous):
        raise InputError("Name the folder of the plan to review, as in review.plan=outputs/plan.")
    folder, hints = Path(named).expanduser(), hints_of(config.data)
    if folder.resolve() == out.parent.resolve():
        raise InputError("The review would replace the plan's summary. Choose another out=.")
    plan = read_last_plan(folder, hints)
    latest = read_last_plan(Path(config.previous).expanduser(), hints) if config.previous else plan
    shop = read_shop(config, latest, needs_stock=False)
    dataset, books = shop.dataset, shop.books
    store.save_dataset(dataset)

    until = pd.Timestamp(plan.summary["last_day"])
    if days := plan.summary.get("days_to_next_plan"):  # which may change the prices again
        until = min(until, plan.first_day + pd.Timedelta(days=days - 1))
    table, figures = review_plan(plan, dataset, books["decisions"], until)
    tables = {"review": table, "scorecard": books["scorecard"], "decisions": books["decisions"]}
    summary = {"simulated": dataset.simulated or plan.summary["simulated"], **figures}
    summary["currency"] = dataset.currency
    tables = rounded_tables({name: own for name, own in tables.items() if len(own)})
    write_results(out, tables, summary, dataset)
    write_review_report(Results(out))
