"""Listed promotions as tables of strength."""

import numpy as np
import pandas as pd

from priceplace.demand.history.panel import Panel, Timeline

_UNNAMED_KIND = "promotion"


def promotion_strengths(
    promotions: pd.DataFrame, panel: Panel, timeline: Timeline
) -> dict[str, np.ndarray]:
    """For each kind, its mean strength by product and period; of overlapping rows, the strongest.

    Strengths are scaled so that a kind's strongest past row is 1, and no planned one passes that:
    the effect is exponential, and is not to be extrapolated. What a product has never been without
    is part of its usual sales, so strengths count from there, and are negative if it is to stop.
    """
    products, days, found = panel.products, timeline.all_days, {}
    has_sold = ~np.isnan(panel.prices)
    rows = promotions.assign(
        kind=promotions.kind.astype(object).fillna(_UNNAMED_KIND),
        strength=promotions.strength.fillna(1),
    )
    for kind, spells in rows.groupby("kind"):
        by_day = np.zeros((len(products), len(days)))
        for spell in spells.itertuples():
            if pd.isna(spell.product) or spell.product in products:
                whose = slice(None) if pd.isna(spell.product) else products.get_loc(spell.product)
                during = days.slice_indexer(spell.start, spell.end)
                by_day[whose, during] = np.maximum(by_day[whose, during], spell.strength)
        strongest = by_day[:, : len(panel.timeline) * timeline.days].max()
        by_day = (by_day / (strongest or 1)).clip(0, 1)
        strength = by_day.reshape(len(products), len(timeline), -1).mean(axis=2)
        past = strength[:, : len(panel.timeline)]
        found[kind] = strength - past.min(axis=1, keepdims=True, initial=1, where=has_sold)
    return found
