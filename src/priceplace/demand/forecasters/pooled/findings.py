"""What the model has found that a merchant should know: statuses, notes and effects."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from priceplace.demand.drivers import Driver
from priceplace.demand.forecasters.interface import effect_rows
from priceplace.demand.forecasters.pooled.evidence import Evidence
from priceplace.demand.forecasters.pooled.level.lifecycle import LONGEST_SILENCE_WEEKS
from priceplace.demand.forecasters.pooled.level.week_tables import WeekTables
from priceplace.demand.forecasters.pooled.regression.catalogue_fit import CatalogueFit
from priceplace.demand.forecasters.pooled.regression.regressors import Regressors
from priceplace.demand.history.panel import QUARTER_WEEKS
from priceplace.demand.prices.effect import PriceModel
from priceplace.errors import Caution, Listing, Note, some
from priceplace.sales.status import ACTIVE, DISCONTINUED, UNPLANNED

_LEAST_SILENT_WEEKS = 3  # before a product can be called discontinued
_ASKING_WEEKS = 26  # a longer silence is hardly a stock-out
_COLLAPSED = 0.2  # of the expected sales
_COLLAPSE_WEEKS = 4
_COLLAPSE_LUMPS = 20  # expected, for their absence to mean something


@dataclass(frozen=True)
class Findings:
    """A status and notes for each product, and `shop_notes` on the plan as a whole.

    `weekly_units_before` is what a product that has stopped selling lately used to sell, or NaN.
    """

    statuses: list[str]
    notes: list[tuple[str, ...]]
    shop_notes: tuple[Note, ...]
    weekly_units_before: np.ndarray


def gather_findings(
    evidence: Evidence,
    regressors: Regressors,
    weeks: WeekTables,
    given_statuses: pd.Series,
    lumpiness: np.ndarray,
) -> Findings:
    products, (_, sold_out, ended) = evidence.panel.products, weeks.states[..., -1]
    silent_weeks, is_seasonal = weeks.silence.weeks[:, -1], weeks.is_out_of_season()
    is_given = given_statuses.isin(UNPLANNED).to_numpy()
    has_stopped = (ended > 0.5) & (silent_weeks >= _LEAST_SILENT_WEEKS) & ~is_given
    is_gone = has_stopped & given_statuses.isna().to_numpy()
    is_gone &= ~is_seasonal | (silent_weeks > LONGEST_SILENCE_WEEKS)
    collapsed_weeks = _collapsed_weeks(weeks, lumpiness) * ~is_given

    notes = []
    for n in range(len(products)):
        own, silent = [], f"no sale after {evidence.timeline.starts[evidence.last_sale[n]].date()}"
        if is_gone[n] and silent_weeks[n] > _ASKING_WEEKS:
            own.append(silent)
        elif is_gone[n]:
            own.append(
                f"{silent}: is it gone, or only out of stock? List a stock-out in data.stock_outs"
            )
        elif has_stopped[n]:
            own.append(
                f"{silent}, taken as {'its off season' if is_seasonal[n] else 'a fall in demand'}"
            )
        elif sold_out[n] > 0.5:
            own.append(f"{silent}, taken as a stock-out that ends")
        elif collapsed_weeks[n]:
            own.append(
                f"sales collapsed in the last {7 * collapsed_weeks[n]} days. If it was out of "
                "stock, say so in data.stock_outs"
            )
        if evidence.extreme_lines[n]:
            own.append(f"extreme order lines counted as merely large: {evidence.extreme_lines[n]}")
        notes.append(tuple(own))

    is_trickle = (collapsed_weeks > 0) & ~has_stopped & (sold_out <= 0.5)
    statuses = np.where(is_gone, DISCONTINUED, given_statuses.fillna(ACTIVE)).tolist()
    shop_notes = _product_warnings(products[is_gone], products[is_trickle])
    is_silent = (is_gone | (has_stopped & ~is_seasonal) | (sold_out > 0.5)) & ~is_given
    is_silent &= silent_weeks <= _ASKING_WEEKS
    before = _weekly_units_before(evidence, collapsed_weeks)
    return Findings(
        statuses,
        notes,
        (
            *shop_notes,
            *_calendar_warnings(evidence, regressors),
        ),
        np.where(is_silent | is_trickle, before, np.nan),
    )


def _weekly_units_before(evidence: Evidence, collapsed_weeks: np.ndarray) -> np.ndarray:
    """Each product's mean sales in the weeks up to its last sale, or up to its collapse."""
    last = np.minimum(evidence.last_sale, evidence.past - 1 - collapsed_weeks * evidence.per_week)
    first = np.maximum(evidence.first_sale, last + 1 - QUARTER_WEEKS * evidence.per_week)
    periods = np.arange(evidence.past)
    is_before = (periods >= first[:, None]) & (periods <= last[:, None])
    weeks = is_before.sum(axis=1) / evidence.per_week
    return (evidence.units_as_sold * is_before).sum(axis=1) / weeks.clip(1)


def _collapsed_weeks(weeks: WeekTables, lumpiness: np.ndarray) -> np.ndarray:
    """For each product, for how many of the last weeks it has sold a sliver of what it used to."""
    found = np.zeros(len(lumpiness), int)
    for count in range(1, min(_COLLAPSE_WEEKS, weeks.past - 2) + 1):
        last = slice(weeks.past - count, weeks.past)
        expected = weeks.rate[:, [-count - 1]] * weeks.factors[:, last]
        is_low = (weeks.units[:, last] <= _COLLAPSED * expected).all(axis=1)
        found[is_low & (expected.sum(axis=1) >= _COLLAPSE_LUMPS * lumpiness)] = count
    return found


def _product_warnings(gone: pd.Index, collapsed: pd.Index) -> list[Note]:
    of_collapsed = (
        "Sales of {} have collapsed lately, and the forecast follows them. If that was a "
        "stock-out, list it in data.stock_outs."
    )
    of_gone = (
        f"No longer selling, so marked {DISCONTINUED} and given no new stock: {{}}. If one is only "
        "out of stock, list that in data.stock_outs."
    )
    pairs = (of_collapsed, collapsed), (of_gone, gone)
    return [Listing(wording, tuple(names)) for wording, names in pairs if len(names)]


def _calendar_warnings(evidence: Evidence, regressors: Regressors) -> list[Note]:
    warnings, timeline, planned = list[Note](), evidence.timeline, evidence.reported
    if regressors.unseen:
        warnings.append(
            Caution(
                f"The plan includes {some(regressors.unseen)}, which the history has never seen. "
                "Its effect is unknown, so the forecast and the stock allow nothing for it."
            )
        )
    days = timeline.all_days[planned.start * timeline.days : planned.stop * timeline.days]
    if len(closed := evidence.closures.repeated.intersection(days)):
        warnings.append(
            Caution(
                f"The shop took no orders a year before {closed[0].date()} to "
                f"{closed[-1].date()}, so it is taken to be closed again. If it will be open, set "
                "repeat_closures=false."
            )
        )
    return warnings


def reported_effects(
    fit: CatalogueFit,
    prices: PriceModel,
    products: pd.Index,
    regressors: Regressors,
    drivers: dict[str, Driver],
) -> list[pd.DataFrame]:
    """A product has a row only for what its history has met. These effects were learned given that
    of price, so the doubt that the price's own regression had about them is the least."""
    past = regressors.cuts.shape[1]
    has_met = np.array([regressors.design(n)[:past].any(axis=0) for n in range(len(products))])
    sds = np.sqrt([np.diag(own.effect_covariance).clip(0) for own in fit.products])
    for column, name in enumerate(regressors.names):
        sds[:, column] = np.maximum(sds[:, column], prices.sds.get(name, 0))
    estimates = np.where(has_met & (sds > 0), [own.effects for own in fit.products], np.nan)
    units = [drivers[name].sd.clip(1e-300) if name in drivers else 1.0 for name in regressors.names]
    return [
        effect_rows(products, name, estimates[:, column] / unit, sds[:, column] / unit)
        for column, (name, unit) in enumerate(zip(regressors.names, units, strict=True))
    ]
