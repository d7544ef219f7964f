"""Stage: the panel, lane costs, and the study's price and capacity levels.

What the models see goes to panel/ and the rest to network/, so that a change of capacity or
cost refits nothing. Features are built from the panel by each split, from its training rows.
"""

import numpy as np
import pandas as pd

from priceplace.decisions.situation import assess, without_network
from priceplace.decisions.thesis import LEVELS, price_levels
from priceplace.pipeline.schema import Config
from priceplace.pipeline.settings import make_rules
from priceplace.pipeline.store import Store
from priceplace.reporting.files import write_json


def prepare(config: Config, store: Store) -> None:
    situation = assess(*without_network(store.load_dataset(), make_rules(config)))
    panel, lanes = situation.panel, situation.lanes
    store.save_panel(panel)
    prices = price_levels(situation, config.study.price_quantiles)
    store.save("panel", {"price_levels": pd.DataFrame(prices, panel.products, LEVELS)})

    days = [getattr(config.study.capacity_days, level) for level in LEVELS]
    capacities = np.outer(panel.daily_sales(), days)
    terms = [situation.terms(product) for product in range(len(panel.products))]
    sites = pd.MultiIndex.from_product(
        [panel.products, lanes.warehouses], names=["product", "warehouse"]
    )
    site_terms = {
        "unit_cost": np.repeat([own.unit_cost for own in terms], len(lanes.warehouses)),
        "placement_cost": np.concatenate([own.placement_cost for own in terms]),
    }
    if not lanes.known:
        site_terms["spread"] = np.concatenate([lanes.usual_shares(n) for n in range(len(terms))])
    store.save(
        "network",
        {
            "capacity_levels": pd.DataFrame(capacities, panel.products, LEVELS),
            "lane_costs": pd.DataFrame(
                np.vstack([own.shipping for own in terms]), sites, panel.zones
            ),
            "sites": pd.DataFrame(site_terms, sites),
        },
    )
    write_json({"assumptions": situation.assumptions()}, store.folder("network") / "notes.json")
