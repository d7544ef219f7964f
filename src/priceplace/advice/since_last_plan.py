"""How the last plan turned out, and what has changed since, in a sentence each."""

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from priceplace.advice.wording import count, number
from priceplace.errors import some
from priceplace.planning.shop_inputs import ShopInputs

_REDONE = (
    "This takes the place of the plan that was made earlier this week. Send only these orders, or "
    "only those."
)
_NOTED_CHANGE, _MOST_NAMED = 1.3, 3


def since_last_plan(inputs: ShopInputs, tables: Mapping[str, Any]) -> list[str]:
    last, names = inputs.dataset.last_plan, inputs.dataset.products["name"].dropna()
    if last["is_redone"]:
        return [_REDONE, *(sentence for sentence in last["said"] if sentence != _REDONE)]
    if last["is_same_week"]:
        return [
            f"The last plan was for this same week. Its orders, {count(last['placed_units'])}, are "
            "taken as placed, and are not repeated. To plan the week afresh, name the plan before "
            "it as previous."
        ]

    def named(products: Iterable[str]) -> str:
        return some((names.get(product, product) for product in products), _MOST_NAMED)

    sentences = []
    if (outcome := last.get("outcome")) and outcome["actual_units"]:
        sentences.append(
            f"From {last['first_day']} to {outcome['last_day']}, the products that had stock sold "
            f"{count(outcome['actual_units'])} against a forecast of "
            f"{number(outcome['forecast_units'])}. One by one, they were {outcome['wape']:.0%} off."
        )
    if last["received_units"] or last["coming_units"] or last["late_products"]:
        late = f" Late: {named(last['late_products'])}." * bool(last["late_products"])
        sentences.append(
            f"Of what was on order, {count(last['received_units'])} came, with "
            f"{number(last['coming_units'])} still on the way.{late}"
        )
    if last["ran_out"]:
        sentences.append(
            f"Ran out: {named(last['ran_out'])}. Those days do not count as low demand."
        )
    if last["advised_changes"]:
        missed = f" Not made: {named(last['changes_not_made'])}." * bool(last["changes_not_made"])
        sentences.append(
            f"Of {count(last['advised_changes'], 'price change')} advised, {last['changes_made']} "
            f"can be seen in your prices or sales.{missed}"
        )
    for words, products in _forecast_changes(inputs, tables).items():
        sentences.append(f"The forecast is well {words} for {named(products)}.")
    looks = tables["actions"].query("step == 'look'").sort_values("at_stake", ascending=False)
    if len(new := looks["product"][~looks["product"].isin(last["looked_at"])].unique()):
        sentences.append(f"Newly in need of a look: {named(new)}.")
    return sentences or [f"Nothing of note has changed since the plan for {last['first_day']}."]


def _forecast_changes(inputs: ShopInputs, tables: Mapping[str, Any]) -> dict[str, pd.Index]:
    """The few with the most money in the change."""
    weeks = len(inputs.future) / inputs.future.per_week
    now = tables["forecast_totals"].groupby("product")["mean"].sum() / weeks
    before = pd.Series(inputs.dataset.last_plan.get("weekly_units", {}), dtype=float).reindex(
        now.index
    )
    money = ((now - before) * tables["prices"].set_index("product").price).where(
        (now - before).abs() >= 1
    )
    found = {
        "up": money[now > _NOTED_CHANGE * before].dropna().nlargest(_MOST_NAMED).index,
        "down": money[before > _NOTED_CHANGE * now].dropna().nsmallest(_MOST_NAMED).index,
    }
    return {words: products for words, products in found.items() if len(products)}
