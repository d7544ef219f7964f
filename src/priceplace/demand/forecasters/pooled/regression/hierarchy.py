"""A hierarchical normal model of the products' effects: shop, category, product.

    effects = shop's mean + slope × covariate + category's departure + product's departure

The effects are pooled jointly, since one product's history often shows only a sum of two of them.
Beliefs are passed up and down the tree in information form (Gaussian belief propagation), and the
departures' variances are estimated by MacKay's (1992) fixed point.
"""

from dataclasses import dataclass, replace

import numpy as np

_ROUNDS = 12
_SHARE_OF_CATEGORY = 0.7  # of the usual variance between products
_PRIOR_DEPARTURES = 1.0  # how many observed departures the usual spread is worth


def _pairs(marks: np.ndarray) -> np.ndarray:
    return marks[..., :, None] & marks[..., None, :]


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

    def restricted_to(self, is_kept: np.ndarray) -> "JointNormal":
        """With the other components fixed at 0."""
        return JointNormal(self.mean * is_kept, self.covariance * _pairs(is_kept))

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

    def __sub__(self, other: "Likelihood") -> "Likelihood":
        return Likelihood(self.shift - other.shift, self.precision - other.precision)

    def __getitem__(self, index: np.ndarray) -> "Likelihood":
        return Likelihood(self.shift[index], self.precision[index])

    def restricted_to(self, is_kept: np.ndarray) -> "Likelihood":
        """Given that the other components are 0."""
        return Likelihood(self.shift * is_kept, self.precision * _pairs(is_kept))

    def of_multiple(self, component: int, factors: np.ndarray) -> "Likelihood":
        """With that component of x replaced by `factors` times it."""
        scale = np.ones_like(self.shift)
        scale[:, component] = factors
        return Likelihood(self.shift / scale, self.precision / scale[:, None] / scale[..., None])

    def blurred(self, covariance: np.ndarray) -> "Likelihood":
        """Of a mean, around which x scatters with this covariance."""
        damping = np.linalg.inv(np.eye(self.shift.shape[-1]) + self.precision @ covariance)
        return Likelihood(np.matvec(damping, self.shift), damping @ self.precision)

    def log_evidence(self, prior: JointNormal) -> np.ndarray:
        """The log of its mean under `prior`."""
        blurred, mean = self.blurred(prior.covariance), prior.mean
        widening = np.eye(self.shift.shape[-1]) + self.precision @ prior.covariance
        at_zero = np.vecdot(self.shift, np.matvec(prior.covariance, blurred.shift))
        at_mean = np.vecdot(mean, 2 * blurred.shift - np.matvec(blurred.precision, mean))
        return (at_zero + at_mean - np.linalg.slogdet(widening)[1]) / 2

    def added_up(self, group: np.ndarray) -> "Likelihood":
        shift = np.zeros((group.max() + 1, *self.shift.shape[1:]))
        precision = np.zeros((group.max() + 1, *self.precision.shape[1:]))
        np.add.at(shift, group, self.shift)
        np.add.at(precision, group, self.precision)
        return Likelihood(shift, precision)


@dataclass(frozen=True)
class Hierarchy:
    """`shop` is the belief before any data about the means, followed by the covariate's slope.

    `loadings` is product × effect: how much of the slope each effect gets. `usual_spread` is how
    much products usually differ in each effect, category and all. The departures' variances are
    estimated as at most `most_within` a category and `most_between` categories.
    """

    shop: JointNormal
    usual_spread: np.ndarray
    group: np.ndarray
    loadings: np.ndarray
    most_within: np.ndarray | float = np.inf
    most_between: np.ndarray | float = np.inf


@dataclass(frozen=True)
class HierarchyFit:
    """`priors` is what all the other products say of each one, and `shop` the posterior of the
    means. `shared_variance` is the part of each prior's variance that its category shares.
    `log_evidence` is the marginal likelihood's log, up to a constant. `hierarchy` allows no wider
    departures than were found."""

    priors: JointNormal
    shop: JointNormal
    shared_variance: np.ndarray
    log_evidence: float
    hierarchy: Hierarchy


def pool(evidence: Likelihood, hierarchy: Hierarchy) -> HierarchyFit:
    """`evidence` is what each product's own history says of its effects."""
    group, (count, effects) = hierarchy.group, evidence.shift.shape
    # From the means and the slope to one product's means.
    lift = np.concatenate(
        [np.tile(np.eye(effects), (count, 1, 1)), hierarchy.loadings[..., None]], axis=2
    )
    share_of_category = _SHARE_OF_CATEGORY if group.max() else 0.0
    usual_within = (1 - share_of_category) * hierarchy.usual_spread**2
    usual_between = share_of_category * np.append(hierarchy.usual_spread**2, 0)
    within, between = usual_within, usual_between
    for _ in range(_ROUNDS):
        blurred = evidence.blurred(np.diag(within))
        of_products = Likelihood(
            np.matvec(lift.mT, blurred.shift), lift.mT @ blurred.precision @ lift
        )
        in_categories = of_products.added_up(group)
        of_categories = in_categories.blurred(np.diag(between))
        of_all = of_categories.added_up(np.zeros(group.max() + 1, int))

        categories = hierarchy.shop.given(of_all - of_categories).widened(between)
        others = categories[group].given(in_categories[group] - of_products)
        means = JointNormal(np.matvec(lift, others.mean), lift @ others.covariance @ lift.mT)
        priors = means.widened(within)
        used_within, used_between = within, between
        within = _reestimated(within, usual_within, priors, evidence)
        between = _reestimated(between, usual_between, categories, in_categories)
        within = np.minimum(within, hierarchy.most_within)
        between = np.minimum(between, hierarchy.most_between)
    log_evidence = (
        evidence.log_evidence(JointNormal(np.zeros(effects), np.diag(used_within))).sum()
        + in_categories.log_evidence(
            JointNormal(np.zeros(effects + 1), np.diag(used_between))
        ).sum()
        + of_all.log_evidence(hierarchy.shop).sum()
    )
    is_free = hierarchy.shop.variance[:-1] > 0  # rounding must not bring a fixed effect to life
    covariance = (priors.covariance + priors.covariance.mT) / 2
    priors = JointNormal(priors.mean, covariance).restricted_to(is_free)
    no_wider = replace(hierarchy, most_within=used_within, most_between=used_between)
    return HierarchyFit(
        priors, hierarchy.shop.given(of_all)[0], means.variance, log_evidence, no_wider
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
