"""Orders against a published optimum, and how far another seed moves them."""

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy import stats

import priceplace
from benchmarks.common import real_data, verdict
from benchmarks.lost_sales import costs
from benchmarks.real_shops import WEEK, Shop
from benchmarks.supply_programmes import Perishable, RandomLead

ZIPKIN = {1: 5.44, 2: 6.09, 3: 6.53, 4: 6.84}  # the published optima, by lead time


def zipkin():
    """Poisson demand of 5, holding 1 and a margin of 9 (Zipkin, 2008)."""
    found = Parallel(-1)(delayed(costs)(stats.poisson(5), 1 / 9, lead, 14, 34) for lead in ZIPKIN)
    for (lead, published), (optimal, ours) in zip(ZIPKIN.items(), 9 * np.array(found), strict=True):
        shown = f"{ours:.3f}, {ours / optimal - 1:.1%} over the optimum of {optimal:.3f}"
        verdict(f"lead time {lead}", shown, ours <= 1.02 * published, f"within 2% of {published}")


def perishables_and_random_leads():
    """Hendrix and others (2019) give 2.22, 2.40 and 2.47 for the first three."""
    cases = [Perishable(5, 10, life) for life in (2, 3, 4)]
    cases += [RandomLead(1, 7, (0.25,) * 3, 0.2, 14), RandomLead(3, 16, (0.8, 0.1), 0.05, 30)]
    found = Parallel(-1)(delayed(case.optimal_and_ours)() for case in cases)
    for case, (optimal, ours) in zip(cases, found, strict=True):
        gap = abs(ours / optimal - 1)
        verdict(str(case), f"{ours:.3f}, {gap:.1%} from {optimal:.3f}", gap <= 0.02, "within 2%")


def seed_noise(folder):
    """The share of the units ordered that another seed moves, with a week's sales on hand."""
    dataset = Shop("gift_shop", folder).dataset.as_of(pd.Timestamp("2011-09-25"))
    lately = dataset.orders[dataset.orders.date > dataset.last_day - 8 * WEEK]
    weekly = lately.groupby("product", observed=False).quantity.sum() / 8
    on_hand = pd.DataFrame(
        {"product": weekly.index, "warehouse": "main", "units": weekly.round().to_numpy()}
    )
    settings = {
        "network.reorder_every": 7,
        "network.purchase_lead": 14,
        "costs.default_margin": 0.5,
    }
    for name, top in (("20 best sellers", 20), ("whole shop", None)):
        own, orders = settings | {"data.top": top}, dataset.orders
        model = priceplace.fit(orders, on_hand=on_hand, settings=own, jobs=-1)
        plans = (
            priceplace.plan(orders, on_hand=on_hand, model=model, seed=seed, settings=own, jobs=-1)
            for seed in range(3)
        )
        units = pd.concat([plan.purchases.groupby("product").units.sum() for plan in plans], axis=1)
        first, *others = units.fillna(0).to_numpy().T
        moved = [np.abs(other - first).sum() / first.sum() for other in others]
        rng = np.random.default_rng(0)
        samples = [rng.permutation(len(first))[:30] for _ in range(1000)]
        worst = max(
            np.abs(other - first)[own].sum() / first[own].sum()
            for other in others
            for own in samples
        )
        verdict(f"{name}, the worst of 1,000 sets of 30", f"{worst:.1%}", worst < 0.05, "under 5%")
        verdict(
            name, " and ".join(f"{share:.1%}" for share in moved), max(moved) < 0.05, "under 5%"
        )


def main():
    zipkin()
    perishables_and_random_leads()
    seed_noise(real_data())


if __name__ == "__main__":
    main()
