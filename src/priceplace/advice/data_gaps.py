"""What a shop could tell us that would change its plan most, by the sales that rest on it."""

from typing import Any

import pandas as pd

from priceplace.advice.wording import count, money
from priceplace.errors import some
from priceplace.planning.shop_inputs import ShopInputs
from priceplace.sales.identities import may_be_no_goods

_MOST_GAPS, _LEAST_SHARE = 3, 0.01  # the share is of the expected sales


def data_gaps(inputs: ShopInputs, prices: pd.DataFrame) -> list[dict[str, Any]]:
    """Each has its `text`, and the sales `at_stake` over the plan. The largest come first."""
    products, network = inputs.dataset.products, inputs.settings.network
    rows = prices.set_index("product").reindex(
        columns=["price", "expected_units", "lost_units", "weekly_units_before"]
    )
    sales = (rows.expected_units + rows.lost_units) * rows.price
    missed = rows.weekly_units_before * rows.price * len(inputs.future) / inputs.future.per_week
    no_goods, currency = may_be_no_goods(products), inputs.dataset.currency
    is_blind = inputs.dataset.on_hand.empty and not inputs.dataset.simulated
    has_no_lead = bool(network.reorder_every) and network.purchase_lead is None
    has_no_lanes = len(inputs.lanes.warehouses) > 1 and not inputs.lanes.known
    uncosted, uncounted = sales[products.unit_cost.isna()], sales[products.stock.isna() & is_blind]
    untimed = sales[products.lead_days.isna() & has_no_lead]
    names = products["name"].fillna(products.index.to_series())[no_goods]

    def how_many(stakes: pd.Series) -> str:
        return count((stakes > 0).sum(), "product")

    gaps = {
        f"Add what you pay for {how_many(uncosted)}. Until then their prices stay as they are, and "
        "their profit leaves out the goods.": uncosted,
        f"Add today's stock of {how_many(uncounted)}. Until then it counts as none.": uncounted,
        f"Add how many days a delivery takes, for {how_many(untimed)}. Until then it is taken to "
        "come at once, and the orders are too small.": untimed,
        f"For {how_many(missed)} whose sales stopped, say whether the stock ran out.": missed,
        f"Mark any postage or fee as not stocked: {some(names, 3)}. Until then it is planned as "
        "goods.": sales[no_goods],
        "Add what shipping costs. Until then no warehouse is better than another.": sales
        * has_no_lanes,
    }
    found = [
        {
            "text": f"{words} That bears on sales of {money(stakes.sum(), currency)}.",
            "at_stake": stakes.sum(),
        }
        for words, stakes in gaps.items()
        if stakes.sum() > _LEAST_SHARE * sales.sum()
    ]
    return sorted(found, key=lambda gap: -gap["at_stake"])[:_MOST_GAPS]
