"""How the last plan turned out, and what has changed since, in a sentence each."""

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from priceplace.advice.wording import count, day, number
from priceplace.books.books import Books
from priceplace.errors import some
from priceplace.planning.shop_inputs import ShopInputs

_REDONE = (
    "This takes the place of the plan that was made earlier this week. Send only these orders, or "
    "only those."
)
_NOTED_CHANGE, _MOST_NAMED = 1.3, 3


def since_last_plan(inputs: ShopInputs, books: Books, tables: Mapping[str, Any]) -> list[str]:
    last, names = books.news, inputs.dataset.products["name"].dropna()
    if last["is_redone"]:
        return [_REDONE, *(sentence for sentence in last["said"] if sentence != _REDONE)]
    if last["is_same_week"]:
        return [
            f"The last plan was for this same week. Its orders, {count(last['placed_units'])}, are "
            "taken as placed, and are not repeated. To plan the week afresh, name the plan before "
            "it as previous."
        ]

    def named(products: Iterable[str]) -> str:
        return some(
            (names.get(product, product) for product in dict.fromkeys(products)), _MOST_NAMED
        )

    sentences, scores = [], books["scorecard"]
    for score in scores[
        (scores.plan == last["first_day"]) & (scores.actual_units > 0)
    ].itertuples():
        sentences.append(
            f"From {last['first_day']} to {day(score.until)}, the products that had stock sold "
            f"{count(score.actual_units)} against a forecast of "
            f"{number(score.forecast_units)}. One by one, they were {score.wape:.0%} off."
        )
    lines = books["deliveries"]
    coming = (lines.units - lines.received)[lines.state.isin(["coming", "early"])].sum()
    if last["received_units"] or len(lines):
        sentences.append(
            f"Of what was on order, {count(last['received_units'])} came, with {number(coming)} "
            "still on the way."
            + " Is that right? It rests on the stock counts."
            * bool(lines.state.isin(["came", "short"]).any())
        )
    late = lines[lines.state == "late"].fillna({"supplier": ""})
    for supplier, own in late.groupby("supplier"):
        sentences.append(f"Late{f' from {supplier}' * bool(supplier)}: {named(own['product'])}.")
    if last["ran_out"]:
        sentences.append(
            f"Ran out: {named(last['ran_out'])}. Those days do not count as low demand."
        )
    changes = books["decisions"]
    if len(changes := changes[(changes.plan == last["first_day"]) & changes.advised.notna()]):
        not_made = changes["product"][changes.outcome == "not_made"]
        sentences.append(
            f"Of {count(len(changes), 'price change')} advised, "
            f"{(changes.outcome == 'made').sum()} can be seen in your prices or "
            f"sales.{f' Not made: {named(not_made)}.' * bool(len(not_made))}"
        )
    for words, products in _forecast_changes(inputs, tables, last["weekly_units"]).items():
        sentences.append(f"The forecast is well {words} for {named(products)}.")
    looks = tables["actions"].query("step == 'look'").sort_values("at_stake", ascending=False)
    if len(new := looks["product"][~looks["product"].isin(last["looked_at"])].unique()):
        sentences.append(f"Newly in need of a look: {named(new)}.")
    return sentences or [f"Nothing of note has changed since the plan for {last['first_day']}."]


def _forecast_changes(
    inputs: ShopInputs, tables: Mapping[str, Any], weekly_units: Mapping[str, float]
) -> dict[str, pd.Index]:
    """The few with the most money in the change."""
    weeks = len(inputs.future) / inputs.future.per_week
    now = tables["forecast_totals"].groupby("product")["mean"].sum() / weeks
    before = pd.Series(weekly_units, dtype=float).reindex(now.index)
    money = ((now - before) * tables["prices"].set_index("product").price).where(
        (now - before).abs() >= 1
    )
    found = {
        "up": money[now > _NOTED_CHANGE * before].dropna().nlargest(_MOST_NAMED).index,
        "down": money[before > _NOTED_CHANGE * now].dropna().nsmallest(_MOST_NAMED).index,
    }
    return {words: products for words, products in found.items() if len(products)}
