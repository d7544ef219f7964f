"""The mean of the last eight weeks: the one baseline that every forecast is compared with."""

import numpy as np

from priceplace.demand.history.panel import WHOLE, Panel
from priceplace.sales.dataset import Dataset

RECENT_WEEKS = 8


def shown_periods(dataset: Dataset, panel: Panel) -> np.ndarray:
    """Product × period: where sales show demand.

    They do not before a product's first sale, in a listed stock-out or in a period cut short.
    """
    is_shown = (panel.totals().cumsum(axis=1) > 0) & (panel.exposure >= WHOLE)
    for spell in dataset.stock_outs.itertuples():
        if spell.product in panel.products:
            was_out = panel.timeline.touched_by(spell.start, spell.end)
            is_shown[panel.products.get_loc(spell.product)] &= ~was_out
    return is_shown


def before_the_end(units: np.ndarray, per_week: int) -> np.ndarray:
    """Product × period: all but a last silence of over a week, which may be the product's end, and
    the week before it, when its stock may have been dwindling."""
    periods, last_sale = units.shape[1], (units > 0).cumsum(axis=1).argmax(axis=1)
    has_stopped = last_sale < periods - per_week - 1
    return np.arange(periods) <= np.where(has_stopped, last_sale - per_week, periods)[:, None]


def recent_periods(is_shown: np.ndarray, per_week: int, weeks: int = RECENT_WEEKS) -> np.ndarray:
    """Marks each product's last `weeks` among the periods that `is_shown` marks."""
    from_the_end = is_shown[..., ::-1].cumsum(axis=-1)[..., ::-1]
    return is_shown & (from_the_end <= weeks * per_week)


def recent_mean(
    values: np.ndarray, is_shown: np.ndarray, per_week: int, weeks: int = RECENT_WEEKS
) -> np.ndarray:
    """Over the last axis, which is periods. It is 0 with none to go by."""
    is_recent = recent_periods(is_shown, per_week, weeks)
    return np.where(is_recent, values, 0).sum(axis=-1) / is_recent.sum(axis=-1).clip(1)
