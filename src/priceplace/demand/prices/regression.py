"""A count regression of each product's weekly sales, around a level that drifts.

    log mean[week] = level[week] + shop[week] + category[week] + log Σ_days exposure × exp(lift)
    level[week]    = level[week − 1] + N(0, drift)
    variance       = lumpiness × mean + (shock + campaign × share on offer) × mean²

It is fitted by penalised quasi-likelihood (Breslow and Clayton, 1993). The unit is a week because
its days share their luck, and so that order lines and weekly totals give one answer.
"""

import numpy as np
from scipy import linalg, sparse

from priceplace.demand.hierarchy import Likelihood

_FIRST_VARIANCES = {"drift": 0.05**2, "shock": 0.1**2, "campaign": 0.15**2}
_PRIOR_WEEKS = 4.0  # for which the shop's variances count beside a product's own
_OUTLIER = 4.0  # standard deviations, past which a week's excess counts only by its log


class WeeklyRegression:
    """`units` and `on_offer`, the share of a week with a sale or promotion, are product × week.
    `jumps` adds to the drift between one week and the next.

    Each `step` moves the levels and variances on, and says what the sales make of the effects.
    """

    def __init__(
        self,
        units: np.ndarray,
        on_offer: np.ndarray,
        jumps: np.ndarray,
        lumpiness: np.ndarray,
        categories: np.ndarray,
    ) -> None:
        self._units, self._on_offer, self._lumpiness = units, on_offer, lumpiness[:, None]
        self._jumps = jumps
        self._groupings = [0 * categories, categories][: 1 + categories.any()]
        self._variances = {
            name: np.full((len(units), 1), first) for name, first in _FIRST_VARIANCES.items()
        }
        self._level = np.zeros(units.shape)
        self._weights = self._residuals = np.zeros(units.shape)
        self._precision = np.zeros((2, units.size))

    def step(self, exposure: np.ndarray, slopes: np.ndarray, effects: np.ndarray) -> Likelihood:
        """`exposure` has the lifts of the `effects`, which are product × effect. `slopes` is
        product × week × effect: the derivatives of its log."""
        units, is_shown = self._units, exposure > 0
        flat = exposure * _ratio(units.sum(axis=1), exposure.sum(axis=1))[:, None]
        if not self._weights.any():  # a row may be a total, and so be more than a lump
            pairs = np.minimum(flat[:, 1:], flat[:, :-1])
            squares = (pairs**2 * np.diff(_ratio(units, flat)) ** 2).sum(axis=1)
            scatter = _ratio(squares + self._lumpiness[:, 0], 2 * pairs.sum(axis=1) + 1)
            self._lumpiness = np.minimum(self._lumpiness, scatter[:, None]).clip(1)
        slopes = (
            slopes
            - np.einsum("pw,pwe->pe", _ratio(flat, flat.sum(axis=1)[:, None]), slopes)[:, None]
        )
        for group in self._groupings:
            flat, slopes = self._with_shared_weeks(group, flat, slopes)
        mean = (flat * np.exp(self._level)).clip(1e-9)
        parts = {"shock": 1.0, "campaign": self._on_offer}
        of_counts = self._lumpiness / mean
        noise = of_counts + sum(self._variances[name] * part for name, part in parts.items())
        excess, most = units / mean - 1, 1 + _OUTLIER * np.sqrt(noise)
        excess = np.minimum(excess, most * (1 + np.log(np.maximum(excess / most, 1))))

        self._weights = weights = is_shown / noise
        level_variance = self._factorise()
        working = np.dstack([self._level + excess, slopes])
        levels = self._smoothed(working)
        scores = weights[..., None] * (working - levels)
        moments = slopes.mT @ scores
        precision = (moments[..., 1:] + moments[..., 1:].mT) / 2
        self._level += (levels[..., 0] - self._level).clip(-1, 1)
        self._residuals = scores[..., 0]

        # MacKay's fixed point: squares over the degrees of freedom that went into them.
        squares, freedom = self._residuals**2, weights * (1 - weights * level_variance)
        steps = np.diff(levels[..., 0]) ** 2 / (self._variances["drift"] + self._jumps)
        fitted = (weights * level_variance).sum(axis=1, keepdims=True)
        self._update("drift", steps.sum(axis=1, keepdims=True), (fitted - 1).clip(0))
        for name, part in parts.items():
            sums = ((own * part).sum(axis=1, keepdims=True) for own in (squares, freedom))
            self._update(name, *(self._variances[name] * own for own in sums))
        seen, due = ((own * of_counts).sum(axis=1, keepdims=True) for own in (squares, freedom))
        self._lumpiness = (self._lumpiness * (seen + _PRIOR_WEEKS) / (due + _PRIOR_WEEKS)).clip(1)
        return Likelihood(moments[..., 0] + np.matvec(precision, effects), precision)

    def overconfidence(self, placebos: np.ndarray, group: np.ndarray | None = None) -> float:
        """By what factor the variances are too small, judged by regressors that can have had no
        effect. They are product × week × placebo, and may be alike within each `group`."""
        scores = np.einsum("pwe,pw->pe", placebos, self._residuals)
        left = self._weights[..., None] * (placebos - self._smoothed(placebos))
        variances = np.einsum("pwe,pwe->pe", placebos, left)
        if group is not None:
            scores, variances = _members(group) @ scores, _members(group) @ variances
        if (total := variances.sum()) < 1e-6:
            return 1.0
        count = total**2 / (variances**2).sum()
        return max((count * (scores**2).sum() / total + _PRIOR_WEEKS) / (count + _PRIOR_WEEKS), 1)

    def _with_shared_weeks(
        self, group: np.ndarray, expected: np.ndarray, slopes: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """`expected` with the factor that each group's products share in a week, and the `slopes`
        less the part that such a factor would hide.

        Both are scaled by how far the products do move together, as in a random-effects panel. So
        a change of all prices at once counts for only as much as the shop's weeks are steady.
        """
        members = _members(group)
        errors = _ratio(self._units, expected) - (expected > 0)
        scatter = _ratio((expected * errors**2).sum(axis=1), expected.sum(axis=1))[:, None]
        weights = _ratio(expected, self._lumpiness + expected * scatter)
        shares = _ratio(weights, (members @ weights)[group])
        moves = np.minimum(shares[:, 1:], shares[:, :-1]) * np.diff(errors)
        apart, joint = (moves**2).sum(axis=1), ((members @ moves) ** 2).sum(axis=1)
        together = 1 - np.sqrt((members @ apart + 1e-12) / (joint + 1e-12)).clip(max=1)[group, None]
        factors = (1 + members @ (shares * errors)).clip(0.05)[group]
        hidden = members @ (shares[..., None] * slopes).reshape(len(group), -1)
        return expected * factors**together, slopes - (together * hidden[group]).reshape(
            slopes.shape
        )

    def _factorise(self) -> np.ndarray:
        """All the levels' precision is one tridiagonal matrix. Returns its inverse's diagonal."""
        shape = self._weights.shape
        links = np.pad(1 / (self._variances["drift"] + self._jumps), ((0, 0), (0, 1))).ravel()
        diagonal = self._weights.ravel() + links + np.roll(links, 1) + 1e-6
        self._precision = np.array([diagonal, -links])
        forth = linalg.cholesky_banded(self._precision, lower=True)
        back = linalg.cholesky_banded([diagonal[::-1], -np.roll(links, 1)[::-1]], lower=True)
        return 1 / (forth[0] ** 2 + back[0, ::-1] ** 2 - diagonal).clip(1e-9).reshape(shape)

    def _smoothed(self, values: np.ndarray) -> np.ndarray:
        """The level that each of the last axis would have."""
        weighted = (self._weights[..., None] * values).reshape(-1, values.shape[-1])
        return linalg.solveh_banded(self._precision, weighted, lower=True).reshape(values.shape)

    def _update(self, name: str, squares: np.ndarray, freedom: np.ndarray) -> None:
        """`squares` are in units of each product's variance."""
        squares = squares * self._variances[name]
        prior = _PRIOR_WEEKS
        shop = (squares.sum() + _FIRST_VARIANCES[name]) / (freedom.sum() + 1)
        self._variances[name] = (squares + prior * shop) / (freedom + prior)


def _members(group: np.ndarray) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(group)), (group, np.arange(len(group)))))


def _ratio(above: np.ndarray, below: np.ndarray) -> np.ndarray:
    return above / np.where(below > 0, below, np.inf)
