"""A simulated shop's weeks under the configured policy."""

from typing import Any

import pandas as pd

from priceplace.advice.plan_tables import Plan
from priceplace.configuration.objects import make_plan_settings
from priceplace.configuration.schema import Config
from priceplace.configuration.workers import progress
from priceplace.errors import InputError
from priceplace.evaluation.rehearsal import under_the_plan
from priceplace.evaluation.rehearsal_scores import rehearsal_results
from priceplace.markets.weekly_shop import WeeklyShop
from priceplace.operations.plans import make_plan
from priceplace.planning.gathering import gather_inputs
from priceplace.sales.dataset import dataset_of_frames


def make_rehearsal(
    shop: WeeklyShop, config: Config
) -> tuple[dict[str, pd.DataFrame], dict[str, Any]]:
    """The tables, and the summary's figures."""
    if config.policy.name != "recommended":
        raise InputError("rehearse reorders every week, which needs policy=recommended.")
    weeks, as_totals = config.rehearse.weeks, config.rehearse.totals
    network = config.network.model_copy(update={"reorder_every": 1 if as_totals else 7})
    weekly = config.model_copy(update={"network": network, "horizon": None, "start": None})

    def planner(tables: dict[str, Any]) -> Plan:
        inputs = gather_inputs(dataset_of_frames(**tables), make_plan_settings(weekly))
        return make_plan(inputs, weekly)

    rows = progress(under_the_plan(shop, planner, weeks, as_totals), weeks, "Trading")
    max_change = config.policy.max_change
    return rehearsal_results(shop, pd.concat(rows), 10.0 if max_change is None else max_change)
