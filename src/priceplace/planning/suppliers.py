"""Suppliers' terms: a least value and a fixed cost for each order."""

from dataclasses import dataclass, replace

import numpy as np

from priceplace.errors import InputError, some
from priceplace.sales.dataset import Dataset
from priceplace.sales.side_tables.purchases import lead_days_of


@dataclass(frozen=True)
class Supplier:
    """`products` are numbers in the panel."""

    name: str
    products: np.ndarray
    min_value: float
    order_cost: float

    def cycle(self, spending: float, holding: float, review: int) -> float:
        """The periods between its orders in the long run, by the economic order quantity.

        `spending` is the value of a period's demand, and `holding` what that costs for a period.
        """
        economic = np.sqrt(2 * self.order_cost / max(holding, 1e-12))
        return max(review, economic, self.min_value / max(spending, 1e-12))


def with_suppliers_lead_days(dataset: Dataset) -> Dataset:
    """A product's own `lead_days` goes before its supplier's."""
    products, warnings = dataset.products, dataset.warnings
    for kind in ("suppliers", "supplier_closures"):
        names = getattr(dataset, kind).supplier.astype(str)
        if len(unknown := names[~names.isin(products.supplier)].unique()):
            warnings += (
                f"In data.{kind}, but the supplier of no product, so their terms play no part: "
                f"{some(unknown)}. Spell them as in data.products.",
            )
    lead_days = lead_days_of(products, dataset.suppliers)
    return replace(dataset, products=products.assign(lead_days=lead_days), warnings=warnings)


def suppliers_with_terms(dataset: Dataset) -> list[Supplier]:
    products, found = dataset.products, []
    for row in dataset.suppliers.fillna({"min_value": 0, "order_cost": 0}).itertuples():
        own = np.flatnonzero(products.supplier == row.supplier)
        if not (len(own) and (row.min_value or row.order_cost)):
            continue
        if len(uncosted := products.index[own][products.unit_cost.iloc[own].isna()]):
            raise InputError(
                f"The terms of {row.supplier} in data.suppliers need a unit_cost in data.products "
                f"for {some(uncosted)}."
            )
        found.append(Supplier(row.supplier, own, row.min_value, row.order_cost))
    return found
