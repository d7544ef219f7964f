"""What a plan did not know, and what stood in for it."""

import pandas as pd

from priceplace.errors import Caution, Note, cautions_first, in_words
from priceplace.planning.inputs import PlanInputs
from priceplace.planning.shop_inputs import ShopInputs
from priceplace.sales.dataset import SIMULATED

BEFORE_COST_OF_GOODS = "profit is before cost of goods"
SIMULATED_NOTE = "simulated data"


def own_notes(notes: pd.Series) -> pd.Series:
    """The products' notes, less the one that all have if the data is simulated."""
    return notes.fillna("").str.removesuffix(SIMULATED_NOTE).str.strip("; ")


def list_assumptions(inputs: ShopInputs, price_notes: list[Note]) -> list[Note]:
    dataset, lanes = inputs.dataset, inputs.lanes
    missing, count = dataset.products.isna().sum(), len(dataset.products)
    notes: list[Note] = []
    if missing.unit_cost:
        notes.append(
            Caution(
                f"No unit_cost for {missing.unit_cost:,} of {count:,} products: their "
                f"{BEFORE_COST_OF_GOODS}. Add what each costs you to your products table "
                "(data.products), or set costs.default_margin.",
                is_of_missing_data=True,
            )
        )
    if missing.weight_kg:
        assumed = inputs.weights[dataset.products.weight_kg.isna()][0]
        notes.append(
            f"No weight_kg for {missing.weight_kg:,} of {count:,} products: "
            f"{assumed:g} kg is assumed."
        )
    if dataset.orders.warehouse.isna().all() and len(lanes.warehouses) == 1:
        notes.append("The orders name no warehouse, so they are planned as one warehouse.")
    if not lanes.known:
        notes.append(_unknown_shipping(inputs))
    if taxed := (dataset.products.tax_rate > 0).sum():
        rates = dataset.products.tax_rate[dataset.products.tax_rate > 0]
        notes.append(
            f"The prices of {taxed:,} of {count:,} products include tax, typically "
            f"{rates.median():.1%}. Profit is net of it."
        )
    notes.append(_placing(inputs))
    return [SIMULATED] * dataset.simulated + cautions_first(
        [*input_notes(inputs, price_notes), *notes]
    )


def assumptions_of(inputs: PlanInputs) -> list[str]:
    return in_words(list_assumptions(inputs, inputs.price_notes))


def input_notes(inputs: ShopInputs, price_notes: list[Note]) -> list[Note]:
    """What was mended in the tables, or looks wrong in them."""
    return [*inputs.dataset.warnings, *price_notes, *inputs.inventory.notes]


def _placing(inputs: ShopInputs) -> str:
    rate = inputs.settings.costs.placement_rate
    if not (assumed := inputs.placement_is_assumed.sum()):
        return f"Placing stock is taken to cost {rate:g} per kg (costs.placement_per_kg)."
    return (
        f"No cost of placing stock is counted for {assumed:,} of {len(inputs.weights):,} "
        "products. That takes both costs.placement_per_kg and weight_kg. "
        f"policy=thesis assumes {rate:g} per kg."
    )


def _unknown_shipping(inputs: ShopInputs) -> str:
    if len(inputs.lanes.warehouses) == 1:
        spread = ""
    elif inputs.follows_past_shipments:
        spread = ", and stock is spread as past shipments were"
    else:
        spread = ", and which warehouse gets new stock is arbitrary"
    return (
        f"No shipping costs are known: profit is before shipping{spread}. "
        "Give a shipping_cost column or data.lanes."
    )
