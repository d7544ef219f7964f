"""A data set that knows the last plan: what that left, and how it turned out."""

from collections.abc import Container
from contextlib import suppress
from dataclasses import replace

import pandas as pd

from priceplace.errors import InputError
from priceplace.evaluation.review import review_plan
from priceplace.sales.dataset import Dataset
from priceplace.sales.previous.carry_over import carried_over
from priceplace.sales.previous.last_plan import LastPlan


def with_last_plan(
    dataset: Dataset, last: LastPlan, given: Container[str], replaces_it: bool = False
) -> Dataset:
    """The arguments are as for `carried_over`."""
    dataset, forecast = (
        carried_over(dataset, last, given, replaces_it),
        last.tables["forecast_totals"],
    )
    facts, last_day = dict(dataset.last_plan), pd.Timestamp(last.summary["last_day"])
    if facts["is_redone"]:
        return replace(dataset, last_plan=facts | {"said": last.summary.get("since_last_plan", [])})
    if len(forecast):
        with suppress(InputError):  # none of its days is over, so there is no outcome yet
            table, figures = review_plan(last.tables["prices"], forecast, last_day, dataset)
            shown = table[table.outcome.isin(["kept", "raised", "cut"])]
            facts["outcome"] = {
                "last_day": figures["last_day"],
                "wape": figures["wape"],
                "forecast_units": shown.forecast_units.sum(),
                "actual_units": shown.actual_units.sum(),
            }
        weeks = ((last_day - last.first_day).days + 1) / 7
        facts["weekly_units"] = (forecast.groupby("product")["mean"].sum() / weeks).to_dict()
    looks = last.tables["actions"].query("step == 'look'")
    return replace(dataset, last_plan=facts | {"looked_at": list(looks["product"].unique())})
