"""Stage: the panel, lane costs, and the study's price and capacity levels.

What the models see goes to panel/ and the rest to network/, so that a change of capacity or
cost refits nothing. Features are built from the panel by each split, from its training rows.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from priceplace.advice.assumptions import list_assumptions
from priceplace.configuration.objects import make_plan_settings
from priceplace.configuration.schema import Config
from priceplace.files import write_json
from priceplace.fulfillment.supply import NetworkOptions
from priceplace.pipeline.store import Store
from priceplace.planning.gathering import gather_inputs, without_network
from priceplace.thesis.policy import price_levels
from priceplace.thesis.study_runs import LEVELS


def prepare(config: Config, store: Store) -> None:
    dataset, settings = without_network(store.load_dataset(), make_plan_settings(config))
    # As in the thesis, each line is an order of its own, and delivery takes no time.
    dataset = replace(dataset, orders=dataset.orders.drop(columns="order_id", errors="ignore"))
    costs = replace(settings.costs, counts_assumptions=True)
    inputs = gather_inputs(dataset, replace(settings, costs=costs, network=NetworkOptions()))
    panel, lanes = inputs.panel, inputs.lanes
    store.save_panel(panel)
    prices = price_levels(inputs, config.study.price_quantiles)
    store.save("panel", {"price_levels": pd.DataFrame(prices, panel.products, LEVELS)})

    days = [getattr(config.study.capacity_days, level) for level in LEVELS]
    capacities = np.outer(panel.daily_sales(), days)
    economics = inputs.economics
    sites = pd.MultiIndex.from_product(
        [panel.products, lanes.warehouses], names=["product", "warehouse"]
    )
    site_terms = {
        "unit_cost": np.repeat([own.cost_of_goods for own in economics], len(lanes.warehouses)),
        "placement_cost": np.concatenate([own.placement_cost for own in economics]),
    }
    if any(own.net_share < 1 for own in economics):
        shares = [own.net_share for own in economics]
        site_terms["net_share"] = np.repeat(shares, len(lanes.warehouses))
    if not lanes.known:
        site_terms["spread"] = np.concatenate(
            [lanes.usual_shares(n) for n in range(len(economics))]
        )
    store.save(
        "network",
        {
            "capacity_levels": pd.DataFrame(capacities, panel.products, LEVELS),
            "lane_costs": pd.DataFrame(
                np.vstack([own.shipping for own in economics]), sites, panel.zones
            ),
            "sites": pd.DataFrame(site_terms, sites),
        },
    )
    write_json(
        {"assumptions": list_assumptions(inputs, inputs.price_notes)},
        store.folder("network") / "notes.json",
    )
