"""A hierarchical normal model of the products' effects: shop, category, product.

    effects = shop's mean + category's departure + product's departure

The effects are pooled jointly, since one product's history often shows only a sum of two of them.
Beliefs are passed up and down the tree in information form (Gaussian belief propagation), and the
departures' variances are estimated by MacKay's (1992) fixed point.
"""

from dataclasses import dataclass

import numpy as np

_ROUNDS = 12
_SHARE_OF_CATEGORY = 0.7  # of the usual variance between products
_PRIOR_DEPARTURES = 1.0  # how many observed departures the usual spread is worth


@dataclass(frozen=True)
class JointNormal:
    """Joint normal beliefs. Any leading axis counts products or categories."""

    mean: np.ndarray
    covariance: np.ndarray

    def __getitem__(self, index: int | np.ndarray) -> "JointNormal":
        return JointNormal(self.mean[index], self.covariance[index])

    @property
    def variance(self) -> np.ndarray:
        return np.diagonal(self.covariance, axis1=-2, axis2=-1)

    def widened(self, variances: np.ndarray) -> "JointNormal":
        return JointNormal(self.mean, self.covariance + np.diag(variances))

    def starting_with(self, other: "JointNormal", count: int) -> "JointNormal":
        """With the first `count` components from `other`, and independent of the rest."""
        is_first = np.arange(self.mean.shape[-1]) < count
        covariance = other.covariance * np.outer(is_first, is_first)
        covariance += self.covariance * np.outer(~is_first, ~is_first)
        return JointNormal(np.where(is_first, other.mean, self.mean), covariance)

    def given(self, evidence: "Likelihood") -> "JointNormal":
        """Bayes's rule, in a form that allows variances of 0."""
        gain = np.linalg.inv(np.eye(self.mean.shape[-1]) + self.covariance @ evidence.precision)
        mean = np.matvec(gain, self.mean + np.matvec(self.covariance, evidence.shift))
        return JointNormal(mean, gain @ self.covariance)


@dataclass(frozen=True)
class Likelihood:
    """exp(`shift` · x - x · `precision` x / 2)."""

    shift: np.ndarray
    precision: np.ndarray

    @classmethod
    def between(cls, prior: JointNormal, posterior: JointNormal) -> "Likelihood":
        """It is flat along any component that the prior has fixed."""
        fixed = np.eye(prior.mean.shape[-1]) * (prior.variance == 0)[..., None]
        before, after = (np.linalg.inv(own.covariance + fixed) for own in (prior, posterior))
        values, directions = np.linalg.eigh(after - before)
        precision = (directions * values.clip(0)[..., None, :]) @ directions.mT
        gradient = np.matvec(before, posterior.mean - prior.mean)
        return cls(gradient + np.matvec(precision, posterior.mean), precision)

    def __add__(self, other: "Likelihood") -> "Likelihood":
        return Likelihood(self.shift + other.shift, self.precision + other.precision)

    def __sub__(self, other: "Likelihood") -> "Likelihood":
        return Likelihood(self.shift - other.shift, self.precision - other.precision)

    def __getitem__(self, index: int | np.ndarray) -> "Likelihood":
        return Likelihood(self.shift[index], self.precision[index])

    def blurred(self, covariance: np.ndarray) -> "Likelihood":
        """Of a mean, around which x scatters with this covariance."""
        damping = np.linalg.inv(np.eye(self.shift.shape[-1]) + self.precision @ covariance)
        return Likelihood(np.matvec(damping, self.shift), damping @ self.precision)

    def doubted(self, component: int, factor: float) -> "Likelihood":
        """With this one component's variance so many times as large."""
        extra, own = np.zeros_like(self.precision), (..., component, component)
        extra[own] = (factor - 1) / self.precision[own].clip(1e-9)
        return self.blurred(extra)

    def added_up(self, group: np.ndarray) -> "Likelihood":
        shift = np.zeros((group.max() + 1, *self.shift.shape[1:]))
        precision = np.zeros((group.max() + 1, *self.precision.shape[1:]))
        np.add.at(shift, group, self.shift)
        np.add.at(precision, group, self.precision)
        return Likelihood(shift, precision)


@dataclass(frozen=True)
class Hierarchy:
    """`shop` is the belief before any data about the means. `usual_spread` is how much products
    usually differ in each effect, category and all. `elsewhere` is what any products that are not
    pooled here say of the means, and `has_categories` that those are of other categories.
    """

    shop: JointNormal
    usual_spread: np.ndarray
    group: np.ndarray
    elsewhere: Likelihood | None = None
    has_categories: bool = False


@dataclass(frozen=True)
class HierarchyFit:
    """`priors` is what all the other products say of each one, and `shop` the posterior of the
    means. `shared_variance` is the part of each prior's variance that its category shares.
    `within` and `between` are the variances of the products' and the categories' departures.
    `of_means` is what the products that are pooled here say of the means."""

    priors: JointNormal
    shop: JointNormal
    shared_variance: np.ndarray
    within: np.ndarray
    between: np.ndarray
    of_means: Likelihood


def pool(
    evidence: Likelihood,
    hierarchy: Hierarchy,
    rounds: int = _ROUNDS,
    last: HierarchyFit | None = None,
) -> HierarchyFit:
    """`evidence` is what each product's own history says of its effects. The variances go on from
    those of the `last` fit."""
    group = hierarchy.group
    share_of_category = _SHARE_OF_CATEGORY if group.max() or hierarchy.has_categories else 0.0
    usual_within = (1 - share_of_category) * hierarchy.usual_spread**2
    usual_between = share_of_category * hierarchy.usual_spread**2
    within, between = (last.within, last.between) if last else (usual_within, usual_between)
    for _ in range(rounds):
        of_products = evidence.blurred(np.diag(within))
        in_categories = of_products.added_up(group)
        of_categories = in_categories.blurred(np.diag(between))
        of_means = of_categories.added_up(np.zeros(group.max() + 1, int))[0]
        of_all = of_means + hierarchy.elsewhere if hierarchy.elsewhere else of_means

        categories = hierarchy.shop.given(of_all - of_categories).widened(between)
        means = categories[group].given(in_categories[group] - of_products)
        priors = means.widened(within)
        within = _reestimated(within, usual_within, priors, evidence)
        between = _reestimated(between, usual_between, categories, in_categories)
    priors = JointNormal(priors.mean, (priors.covariance + priors.covariance.mT) / 2)
    return HierarchyFit(
        priors, hierarchy.shop.given(of_all), means.variance, within, between, of_means
    )


def _reestimated(
    variances: np.ndarray, usual: np.ndarray, priors: JointNormal, evidence: Likelihood
) -> np.ndarray:
    """The departures' posterior means squared, over how many of them the data determine."""
    seen = evidence.blurred(priors.covariance)
    departures = variances * (seen.shift - np.matvec(seen.precision, priors.mean))
    determined = variances * np.diagonal(seen.precision, axis1=1, axis2=2).sum(axis=0)
    squares = (departures**2).sum(axis=0) + _PRIOR_DEPARTURES * usual
    return squares / (determined + _PRIOR_DEPARTURES)
