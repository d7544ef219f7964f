"""The weekly and monthly cycles of sales, shared over the shop and its categories."""

import numpy as np
from scipy import ndimage

from priceplace.demand.forecasters.pooled.evidence import Evidence
from priceplace.demand.forecasters.pooled.shrinkage import poisson_deviance, quasi_log_likelihoods
from priceplace.demand.smoothing import discounted_sums

_HALF_LIVES = (np.inf, 26.0, 8.0, 3.0, 1.0)  # weeks, for the shop's weekday pattern
_CHANGE_EVIDENCE = 3.0  # the log likelihood by which a changing pattern must beat a fixed one
_PRIOR_LUMPS = 1.0
_BASELINE_WEEKS = 9
_LEAST_CYCLES = 3
_NOISE_MULTIPLE = 1.5  # of its variance that a pattern must pass before any of it is believed


def weekday_factors(evidence: Evidence, exposure: np.ndarray) -> np.ndarray:
    """Product × period: the shop's changing pattern, and what categories and products add."""
    if evidence.timeline.period != "day" or not evidence.settings.uses("weekdays"):
        return np.ones_like(exposure)
    weekday = evidence.timeline.starts.day_of_week.to_numpy()
    shop = _changing_weekdays(evidence, exposure)
    return shop * _cycle_factors(evidence, exposure * shop, np.eye(7)[weekday])


def month_day_factors(evidence: Evidence, exposure: np.ndarray) -> np.ndarray:
    """Product × period, for pay days and the like."""
    timeline = evidence.timeline
    if evidence.past * timeline.days < _LEAST_CYCLES * 31 or not evidence.settings.uses(
        "month_days"
    ):
        return np.ones_like(exposure)
    by_day = np.eye(31)[timeline.all_days.day - 1]
    return _cycle_factors(evidence, exposure, by_day.reshape(len(timeline), -1, 31).mean(axis=1))


def _lumps_and_baseline(evidence: Evidence, exposure: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Past sales counted in lumps, and what the weeks around each period would have it sell."""
    lumps, exposure = evidence.units / evidence.lump[:, None], exposure[:, : evidence.past]
    window = _BASELINE_WEEKS * evidence.per_week
    sold, shown = (
        ndimage.uniform_filter1d(table, window, mode="constant") for table in (lumps, exposure)
    )
    return lumps, exposure * sold.clip(0) / shown.clip(1e-9)


def _changing_weekdays(evidence: Evidence, exposure: np.ndarray) -> np.ndarray:
    """Exponential smoothing by weekday, with the half-life that best forecast each next week."""
    past, lacking = evidence.past, -evidence.past % 7
    sold, baseline = (
        np.pad(table.sum(axis=0), (lacking, 0)).reshape(-1, 7)
        for table in _lumps_and_baseline(evidence, exposure)
    )

    def scaled_to_weeks(expected: np.ndarray) -> np.ndarray:
        return expected * (sold.sum(axis=1) / expected.sum(axis=1).clip(1e-9))[:, None]

    baseline = scaled_to_weeks(baseline)
    patterns = [
        (discounted_sums(sold, life) + _PRIOR_LUMPS)
        / (discounted_sums(baseline, life) + _PRIOR_LUMPS)
        for life in _HALF_LIVES
    ]
    deviances = [
        poisson_deviance(sold, scaled_to_weeks(baseline * pattern[:-1]))[2:].sum()
        for pattern in patterns
    ]
    scores = quasi_log_likelihoods(np.array([deviances]), (baseline[2:] > 0).sum())[0]
    scores[0] += _CHANGE_EVIDENCE
    best = patterns[scores.argmax()]
    by_week = best[1:] if scores.argmax() else np.broadcast_to(best[-1], sold.shape)
    future = np.resize(best[-1], exposure.shape[1] - past)
    return np.append(by_week.ravel()[lacking:], future)


def _cycle_factors(evidence: Evidence, exposure: np.ndarray, phases: np.ndarray) -> np.ndarray:
    """`phases` is period × phase. Each level of the catalogue refines the one above it."""
    lumps, baseline = _lumps_and_baseline(evidence, exposure)
    past, factors = evidence.past, np.ones_like(exposure)
    whole_shop = np.arange(len(lumps))
    for members in (whole_shop, *evidence.categories):
        sold = lumps[members].sum(axis=0, keepdims=True)
        expected = (baseline[members] * factors[members, :past]).sum(axis=0, keepdims=True)
        factors[members] *= _shrunk_ratios(sold, expected, phases[:past]) @ phases.T
    ratios = _shrunk_ratios(lumps, baseline * factors[:, :past], phases[:past])
    return factors * (ratios @ phases.T)


def _shrunk_ratios(sold: np.ndarray, expected: np.ndarray, phases: np.ndarray) -> np.ndarray:
    """Series × phase: sales over expected sales, with James-Stein shrinkage towards 1."""
    expected = expected * (sold.sum(axis=1) / expected.sum(axis=1).clip(1e-9))[:, None]
    weight = expected @ phases
    ratios = np.where(weight > 1e-6, sold @ phases / weight.clip(1e-6), 1)
    count, periods = (weight > 1e-6).sum(axis=1), (expected > 1e-6).sum(axis=1)
    # The noise is what is left around the ratios, as in a one-way analysis of variance.
    errors = (sold - expected) ** 2 / expected.clip(1e-6)
    total, explained = errors.sum(axis=1), (weight * (ratios - 1) ** 2).sum(axis=1)
    noise = (total - explained).clip(0) / (periods - count).clip(1)
    believed = (1 - _NOISE_MULTIPLE * noise * count / explained.clip(1e-9)).clip(0)
    believed *= periods >= _LEAST_CYCLES * count
    return (1 + believed[:, None] * (ratios - 1)).clip(0.01)
