"""What to do with a plan, line by line, each with its reason and the evidence for it.

The steps are to look, order, move, price, promote, clear and test. Within a step, the lines of one
kind stand together, and those with the most money at stake come first.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from priceplace.advice import price_sentences, stock_sentences  # noqa: F401 (they register)
from priceplace.advice.alerts import alerts_of
from priceplace.advice.facts import product_facts
from priceplace.advice.findings import KINDS, BelowCost, PriceChange
from priceplace.advice.instructions import (
    moves,
    orders,
    price_tests,
    promotions,
    stocks,
    with_price_change,
)
from priceplace.advice.wording import Advice, worded
from priceplace.planning.decisions import ProductPlan
from priceplace.planning.inputs import PlanInputs


def list_actions(
    inputs: PlanInputs, plans: list[ProductPlan], tables: Mapping[str, pd.DataFrame | None]
) -> tuple[pd.DataFrame, list[str]]:
    """`tables` are the plan's, by name. Also gives the products whose every sale loses money."""
    facts = product_facts(inputs, plans, tables)
    rows = {row.product: row for row in facts.itertuples()}
    findings = [own for row in rows.values() for own in with_price_change(row, alerts_of(row))]
    findings += orders(tables["purchases"], rows)
    findings += stocks(tables["placement"], rows)
    findings += moves(tables["transfers"], rows, inputs.dataset.on_hand)
    findings += promotions(tables["promotions"])
    findings += price_tests(tables["price_tests"])

    lines = [
        (own.step, own.kind, own.product, *worded(own, rows[own.product]), own.at_stake)
        for own in findings
    ]
    table = pd.DataFrame(lines, columns=["step", "kind", "product", *Advice._fields, "at_stake"])
    for column in facts.columns.intersection(["category", "name"])[::-1]:
        table.insert(3, column, table["product"].map(facts.set_index("product")[column]))
    losing = [
        own.product
        for own in sorted(findings, key=lambda own: -own.at_stake)
        if isinstance(own, BelowCost) or (isinstance(own, PriceChange) and own.below_cost)
    ]
    return in_their_order(table.astype({"at_stake": float})), losing


def in_their_order(actions: pd.DataFrame) -> pd.DataFrame:
    places = {
        own.kind: n for n, kind in enumerate(KINDS) for own in kind.__subclasses__() or [kind]
    }
    order = np.lexsort([-actions.at_stake, actions.kind.map(places).astype(int)])
    return actions.iloc[order].reset_index(drop=True)
