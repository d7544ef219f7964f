"""Stage: the plan's files, workbook, purchase orders, uploads and report."""

from pathlib import Path

from priceplace.configuration.schema import Config
from priceplace.pipeline.results import write_reading, write_results
from priceplace.pipeline.store import Store
from priceplace.reporting.page import Results
from priceplace.reporting.plan_report import write_plan_report
from priceplace.reporting.purchase_orders import write_purchase_orders
from priceplace.reporting.rounding import rounded_tables
from priceplace.reporting.uploads import upload_notes, uploads_of, write_uploads
from priceplace.reporting.workbook import write_workbook


def plan(config: Config, store: Store, out: Path) -> None:
    tables, summary = store.load_results("decide")
    if config.policy.name == "recommended":
        summary = summary | store.load_results("recent")[1]
    tables = rounded_tables(tables)
    listing = store.load("dataset", "listing")
    notes, uploads = upload_notes(listing, tables["prices"]), uploads_of(listing, tables["prices"])
    summary = summary | {key: [*notes, *summary[key]] for key in ("cautions", "assumptions")}
    write_results(out, tables, summary, store.load_dataset())
    write_reading(store, out)
    write_workbook(tables, summary, out / "plan.xlsx")
    write_purchase_orders(Results(out))
    write_uploads(Results(out), uploads)
    write_plan_report(Results(out), uploads)
