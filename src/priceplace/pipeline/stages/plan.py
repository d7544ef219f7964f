"""Stage: the configured policy's prices and placement."""

from dataclasses import replace
from pathlib import Path

from priceplace.decisions.plan import Plan, tabulate
from priceplace.decisions.situation import assess
from priceplace.pipeline.results import write_results
from priceplace.pipeline.schema import Config
from priceplace.pipeline.settings import make_policy, make_rules
from priceplace.pipeline.stages.check import check
from priceplace.pipeline.store import Store
from priceplace.pipeline.workers import make_mapper
from priceplace.reporting.page import Results
from priceplace.reporting.plan_report import write_plan_report
from priceplace.reporting.workbook import write_workbook
from priceplace.sales.dataset import Dataset


def plan(config: Config, store: Store, out: Path) -> None:
    dataset = store.load_dataset()
    result = make_plan(dataset, config)
    write_results(out, result.tables(), result.summary, dataset)
    check(config, store, out)
    write_workbook(result.tables(), result.summary, out / "plan.xlsx")
    write_plan_report(Results(out))


def make_plan(dataset: Dataset, config: Config) -> Plan:
    situation = assess(dataset, make_rules(config))
    result = tabulate(situation, make_policy(config).plan(situation, make_mapper(config)))
    return replace(result, summary={"policy": config.policy.name, **result.summary})
