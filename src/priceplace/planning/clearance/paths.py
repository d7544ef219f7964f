"""What following the best markdowns may bring: simulated seasons."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import special

from priceplace.demand.draws import gamma_factors, poisson_quantile, stratified
from priceplace.planning.clearance.programme import Programme, Stage

_SEASONS = 400


@dataclass(frozen=True)
class Seasons:
    """Tables of season × stretch. `steps` number the prices, and `stock` is at each start."""

    steps: np.ndarray
    stock: np.ndarray
    wanted: np.ndarray
    money: np.ndarray

    @property
    def sold(self) -> np.ndarray:
        return np.minimum(self.stock, self.wanted)

    @property
    def left(self) -> np.ndarray:
        return self.stock - self.sold

    @property
    def usual_steps(self) -> np.ndarray:
        """The median at each stretch, over the seasons that still have stock. It never rises."""
        steps = [
            np.quantile(own[has], 0.5, method="higher") if has.any() else own.max()
            for own, has in zip(self.steps.T, self.stock.T > 0, strict=True)
        ]
        return np.minimum.accumulate(steps)


def play_seasons(programme: Programme, stages: list[Stage], due: np.ndarray, step: int) -> Seasons:
    """From the price `step`. `due` arrives at each stretch's start. With no `stages`, it holds."""
    demand, (of_the_rate, of_the_count) = programme.demand, _uniform_draws(len(due))
    steps, levels, stock = np.full(_SEASONS, step), np.ones(_SEASONS), np.zeros(_SEASONS)
    rows, all_means = [], demand.means
    for stretch, length in enumerate(np.diff(demand.bounds)):
        stock = stock + due[stretch]
        if stretch and stages and programme.may_change[stretch]:
            steps = _best_steps(programme.values_at(stages[stretch], levels, stock), steps, stock)
        means = (all_means[steps, stretch] * levels / demand.unit).clip(1e-12)
        spread = (demand.variances[steps, stretch] + (demand.lumpiness - 1) / means).clip(1e-6, 1e6)
        rates = means * gamma_factors(1 / spread, special.ndtri(of_the_rate[:, stretch]))
        wanted = poisson_quantile(of_the_count[:, stretch], rates)
        levels = levels * (1 + demand.gains[stretch] * (wanted / means - 1))
        left = (stock - wanted * demand.unit).clip(0)
        holding = programme.holding_cost * length * (stock + left) / 2
        money = programme.margins[steps] * (stock - left) - holding
        rows.append((steps, stock, wanted * demand.unit, money))
        stock = left
    seasons = Seasons(*(np.transpose(column) for column in zip(*rows, strict=True)))
    seasons.money[:, -1] += programme.leftover * stock
    return seasons


def _best_steps(values: np.ndarray, steps: np.ndarray, stock: np.ndarray) -> np.ndarray:
    """The highest of the best prices that are no higher than now."""
    values = np.where(np.arange(values.shape[1]) <= steps[:, None], values, -np.inf)
    is_best = values >= values.max(axis=1, keepdims=True) - 1e-9
    return np.where(stock > 0, values.shape[1] - 1 - is_best[:, ::-1].argmax(axis=1), steps)


@cache
def _uniform_draws(stretches: int) -> np.ndarray:
    rng = np.random.default_rng(0)
    return np.array([stratified(rng, _SEASONS, stretches) for _ in range(2)])
