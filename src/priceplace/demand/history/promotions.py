"""Listed promotions as tables of strength."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from priceplace.demand.history.panel import Panel, Timeline

_UNNAMED_KIND = "promotion"


def spell_cells(
    spells: pd.DataFrame, products: pd.Index, timeline: Timeline
) -> Iterator[tuple[int | slice, slice, int]]:
    """For each row that bears on these products: which of them, the periods that it touches, and
    its position. A blank product is all, and a blank end none."""
    product, is_for_all = (
        products.get_indexer(spells["product"].astype(object)),
        spells["product"].isna(),
    )
    first = timeline.locate(spells.start).clip(0, len(timeline))
    end = (timeline.locate(spells.end.fillna(timeline.starts[-1])) + 1).clip(0, len(timeline))
    for row in np.flatnonzero((product >= 0) | is_for_all).tolist():
        yield slice(None) if product[row] < 0 else product[row], slice(first[row], end[row]), row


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
    is_only_a_price = (
        promotions.kind.isna() & promotions.strength.isna() & (promotions.discount > 0)
    )
    promotions = promotions[~is_only_a_price]
    rows = promotions.assign(
        kind=promotions.kind.astype(object).fillna(_UNNAMED_KIND),
        strength=promotions.strength.fillna(1),
    )
    for kind, spells in rows.groupby("kind"):
        by_day = np.zeros((len(products), len(days)))
        strengths = spells.strength.to_numpy()
        for whose, during, row in spell_cells(spells, products, Timeline(days, "day")):
            by_day[whose, during] = np.maximum(by_day[whose, during], strengths[row])
        strongest = by_day[:, : len(panel.timeline) * timeline.days].max()
        by_day = (by_day / (strongest or 1)).clip(0, 1)
        strength = by_day.reshape(len(products), len(timeline), -1).mean(axis=2)
        past = strength[:, : len(panel.timeline)]
        found[kind] = strength - past.min(axis=1, keepdims=True, initial=1, where=has_sold)
    return found
