"""A projection's results, which add up over products."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

MONEY = ("sales", "purchases", "payments", "stock_value")


@dataclass(frozen=True)
class Projection:
    """Time goes in *spans*, which end with each week and each month. `edges` are their days,
    counted from the plan's first.

    `expected` is MONEY × span, with the stock at each one's end, and `scenarios` is how far each of
    the joint ones strays from that. `season_profits` is by scenario too. `orders` has a row for
    each that is expected, and `products` one for each product.
    """

    edges: np.ndarray
    expected: np.ndarray
    scenarios: np.ndarray
    season_profits: np.ndarray
    orders: pd.DataFrame
    products: pd.DataFrame

    @classmethod
    def total(cls, parts: "list[Projection]") -> "Projection":
        return cls(
            edges=parts[0].edges,
            expected=np.sum([own.expected for own in parts], axis=0),
            scenarios=np.sum([own.scenarios for own in parts], axis=0),
            season_profits=np.sum([own.season_profits for own in parts], axis=0),
            orders=pd.concat([own.orders for own in parts], ignore_index=True),
            products=pd.concat([own.products for own in parts], ignore_index=True),
        )
