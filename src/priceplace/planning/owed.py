"""Units that customers have ordered and still wait for, beyond the stock."""

import pandas as pd

from priceplace.planning.shop_inputs import ShopInputs
from priceplace.sales.side_tables.matching import looked_up
from priceplace.sales.status import UNPLANNED


def with_owed(inputs: ShopInputs) -> pd.DataFrame:
    """data.adjustments, with those as promised orders. Each is due on the first day that stock
    could serve it: when enough is on hand or has come, or else when the next order comes."""
    dataset, future = inputs.dataset, inputs.future
    products, today = dataset.products, future.starts[0]
    owed = products.owed[(products.owed > 0) & ~products.status.isin(UNPLANNED)]
    if owed.empty:
        return dataset.adjustments
    firsts = [
        own.order_days.arrives[0] if own.order_days else 0 for own in inputs.inventory.sourcing
    ]
    periods = pd.Series(firsts, products.index).clip(upper=len(future) - 1)
    ordered = today + pd.to_timedelta(periods[owed.index] * future.days, unit="D")
    lots = pd.concat([dataset.on_hand.assign(date=today), dataset.arrivals], ignore_index=True)
    lots = lots.astype({"product": str}).dropna(subset="date").sort_values("date")
    enough = lots[lots.groupby("product").units.cumsum() >= looked_up(lots, owed)]
    served = enough.groupby("product").date.min().reindex(owed.index).clip(lower=today)
    due = served.where(served < ordered, ordered)
    rows = pd.DataFrame({"start": due, "end": due, "extra_units": owed})
    return pd.concat([dataset.adjustments, rows.reset_index(names="product")], ignore_index=True)
