"""Weights come from past errors, and stay at the default without any."""

import numpy as np
import pandas as pd
import pytest

import priceplace
from priceplace.demand.forecasters.blending import blend_weights
from tests.helpers import DAYS, sales

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def weights(origins, mix, default=(0.5, 0.5, 0)):
    rng = np.random.default_rng(0)
    forecasts = rng.gamma(10, 10, (3, 200, origins))
    actual = rng.poisson(np.tensordot(mix, forecasts, 1)).astype(float)
    return blend_weights(forecasts, actual, np.ones(200), np.array(default), 0.1, 1)


def test_much_history_finds_the_true_mix():
    assert weights(50, [0.1, 0.3, 0.6], [0.5, 0.25, 0.25]) == pytest.approx(
        [0.1, 0.3, 0.6], abs=0.03
    )


def test_one_origin_leaves_the_default():
    assert list(weights(1, [1, 0, 0])) == [0.5, 0.5, 0]


def test_no_weight_is_negative_and_a_member_that_is_out_stays_out():
    assert weights(50, [0, 0.4, 0.6])[2] == 0
    forecasts = np.array([110.0, 130])[:, None, None] * np.ones((2, 200, 50))
    found = blend_weights(
        forecasts, np.full((200, 50), 100.0), np.ones(200), np.full(2, 0.5), 0.1, 1
    )
    assert found == pytest.approx([1, 0], abs=1e-3)


def shop(rates):
    return pd.concat(sales(rates, product=own, seed=n) for n, own in enumerate("abcdef"))


@pytest.mark.parametrize(
    "members", [["recent_mean", "seasonal_naive"], ["seasonal_naive", "recent_mean"]]
)
def test_the_member_that_has_done_better_counts_for_more(members):
    """The mean of eight weeks lags a shop that grows, and last week does less."""
    orders = shop(20 * 1.08 ** (np.arange(len(DAYS)) / 7))

    def total(**keys):
        return priceplace.fit(orders, **keys).forecast()["mean"].sum()

    slow, quick = total(forecaster="recent_mean"), total(forecaster="seasonal_naive")
    blend = total(settings={"forecaster.members": members})
    by_default = 0.75 if members[0] == "seasonal_naive" else 0.25
    assert by_default + 0.1 < (blend - slow) / (quick - slow) < 1.001


def test_a_blend_lies_between_its_members_and_is_saved_whole(tmp_path):
    orders, members = shop(20), ["pooled", "log_log"]
    blend = priceplace.fit(orders, settings={"forecaster.members": members})
    means = np.array(
        [priceplace.fit(orders, forecaster=own).forecast()["mean"].sum() for own in members]
    )
    assert means.min() < blend.forecast()["mean"].sum() < means.max()
    blend.save(tmp_path / "blend.zip")
    pd.testing.assert_frame_equal(
        priceplace.load(tmp_path / "blend.zip").forecast(), blend.forecast()
    )


def test_a_member_must_be_another_forecaster():
    with pytest.raises(priceplace.InputError, match=r"forecaster\.members.*pooled"):
        priceplace.fit(sales(5), settings={"forecaster.members": ["pooled", "ensemble"]})
