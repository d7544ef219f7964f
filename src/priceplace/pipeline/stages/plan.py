"""Stage: the plan's files and books, workbook, purchase orders, uploads and report."""

import shutil
from pathlib import Path

from priceplace.books.last_plan import ORDER_LINES
from priceplace.configuration.schema import Config
from priceplace.errors import some
from priceplace.files import write_json
from priceplace.pipeline.plan_folder import REPLACED, keep_replaced_orders, seal
from priceplace.pipeline.results import write_reading, write_results
from priceplace.pipeline.store import Store
from priceplace.reporting.page import Results
from priceplace.reporting.plan_report import write_plan_report
from priceplace.reporting.purchase_orders import purchase_orders, write_purchase_orders
from priceplace.reporting.rounding import rounded_tables
from priceplace.reporting.uploads import upload_notes, write_uploads
from priceplace.reporting.workbook import write_workbook


def plan(config: Config, store: Store, out: Path) -> None:
    tables, summary = store.load_results("decide")
    if config.policy.name == "recommended":
        summary = summary | store.load_results("recent")[1]
    tables, dataset, results = rounded_tables(tables), store.load_dataset(), Results(out)
    listing = store.load("dataset", "listing")
    write_results(out, tables, summary, dataset)
    write_reading(store, out)
    shutil.copyfile(store.root / "dataset" / ORDER_LINES, out / ORDER_LINES)

    notes = upload_notes(listing, tables["prices"], dataset)
    if replaced := keep_replaced_orders(store.out, out, summary):
        notes.append(
            f"This plan's orders take the place of {some(replaced)}, which {REPLACED} keeps. If "
            "you have sent those, put their rows in open_orders.csv, and plan again with this "
            "folder as previous."
        )
    summary = summary | {key: [*notes, *summary[key]] for key in ("cautions", "assumptions")}
    write_json(summary, out / "summary.json")
    write_workbook(tables, summary, out / "plan.xlsx")
    sites = dataset.warehouses.dropna(subset="address").astype({"warehouse": str, "address": str})
    orders = purchase_orders(results, sites.set_index("warehouse").address)
    write_purchase_orders(results, orders)
    write_uploads(results, listing, dataset)
    write_plan_report(results, orders, listing, dataset)
    seal(out, summary)
