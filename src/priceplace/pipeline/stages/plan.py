"""Stage: the configured policy's prices and placement."""

from dataclasses import replace
from pathlib import Path

from priceplace.pipeline.results import write_reading, write_results
from priceplace.pipeline.schema import Config
from priceplace.pipeline.settings import make_plan_settings, make_policy
from priceplace.pipeline.store import Store
from priceplace.pipeline.workers import make_mapper
from priceplace.planning.inputs import gather_inputs
from priceplace.planning.plan_tables import Plan, tabulate
from priceplace.reporting.page import Results
from priceplace.reporting.plan_report import write_plan_report
from priceplace.reporting.workbook import write_workbook
from priceplace.sales.dataset import Dataset


def plan(config: Config, store: Store, out: Path) -> None:
    dataset = store.load_dataset()
    result = make_plan(dataset, config)
    write_results(out, result.tables(), result.summary, dataset)
    write_reading(store, out)
    write_workbook(result.tables(), result.summary, out / "plan.xlsx")
    write_plan_report(Results(out))


def make_plan(dataset: Dataset, config: Config) -> Plan:
    inputs = gather_inputs(dataset, make_plan_settings(config))
    result = tabulate(inputs, make_policy(config).plan(inputs, make_mapper(config)))
    return replace(result, summary={"policy": config.policy.name, **result.summary})
