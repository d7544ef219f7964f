"""Stage: the configured policy's prices and placement."""

from dataclasses import replace
from pathlib import Path

from priceplace.advice.plan_tables import Plan, tabulate
from priceplace.configuration.objects import make_plan_settings, make_policy
from priceplace.configuration.schema import Config
from priceplace.configuration.workers import make_mapper
from priceplace.evaluation.recent_accuracy import recent_accuracy
from priceplace.pipeline.results import write_reading, write_results
from priceplace.pipeline.store import Store
from priceplace.planning.inputs import PlanInputs, gather_inputs
from priceplace.reporting.page import Results
from priceplace.reporting.plan_report import write_plan_report
from priceplace.reporting.rounding import rounded_tables
from priceplace.reporting.workbook import write_workbook
from priceplace.sales.dataset import Dataset


def plan(config: Config, store: Store, out: Path) -> None:
    dataset = store.load_dataset()
    inputs = gather_inputs(dataset, make_plan_settings(config))
    result, accuracy = _plan_on(inputs, config), {}
    if config.policy.name == "recommended":
        mapper = make_mapper(config, quiet=True, may_be_small=True)
        accuracy = recent_accuracy(inputs, config.policy.recent_weeks, mapper)
    tables, summary = rounded_tables(result.tables()), result.summary | accuracy
    write_results(out, tables, summary, dataset)
    write_reading(store, out)
    write_workbook(tables, summary, out / "plan.xlsx")
    write_plan_report(Results(out))


def make_plan(dataset: Dataset, config: Config) -> Plan:
    return _plan_on(gather_inputs(dataset, make_plan_settings(config)), config)


def _plan_on(inputs: PlanInputs, config: Config) -> Plan:
    mapper = make_mapper(config, may_be_small=True)
    result = tabulate(inputs, make_policy(config).plan(inputs, mapper))
    return replace(result, summary={"policy": config.policy.name, **result.summary})
