"""The same sales give the same weekly forecast and effects, in whatever form they come."""

import numpy as np
import pandas as pd
import pytest

import priceplace

DAYS = pd.date_range("2023-01-02", periods=280)
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def shop(seed):
    """Order lines of one to three units, with changes of price and adverts."""
    rng, names = np.random.default_rng(seed), np.array(list("abcd"))
    prices = rng.choice([9.0, 10, 11], (4, 8)).repeat(35, axis=1)
    is_advertised = rng.random((4, 40)) < 0.15
    rates = np.c_[[2, 4, 8, 16]] * (prices / 10) ** -2.5 * 1.6 ** is_advertised.repeat(7, axis=1)
    cell = np.arange(rates.size).repeat(rng.poisson(rates).ravel())
    lines = pd.DataFrame(
        {
            "date": DAYS[cell % 280],
            "product": names[cell // 280],
            "zone": rng.choice(list("vwxyz"), len(cell)),
            "unit_price": prices.ravel()[cell],
            "quantity": rng.integers(1, 4, len(cell)),
        }
    )
    product, week = np.nonzero(is_advertised)
    adverts = {"product": names[product], "start": DAYS[7 * week], "end": DAYS[7 * week + 6]}
    return lines, pd.DataFrame(adverts)


def totals(lines, *by):
    return lines.groupby(["date", "product", "unit_price", *by], as_index=False).quantity.sum()


@pytest.mark.parametrize("seed", range(2))
def test_lines_totals_and_zones_agree_within_their_noise(seed):
    lines, adverts = shop(seed)
    by_week = lines.assign(date=lines.date - pd.to_timedelta(lines.date.dt.day_of_week, "D"))
    forms = [lines, lines.drop(columns="zone"), totals(lines), totals(lines, "zone")]
    forms += [totals(by_week), totals(by_week, "zone"), lines.sample(frac=1, random_state=0)]
    first, *others, shuffled = (priceplace.fit(own, promotions=adverts) for own in forms)

    def weekly(model):
        return model.forecast().groupby("product")["mean"].sum()

    def effects(model):
        rows = model.effects[model.effects.effect.isin(["elasticity", "promotion"])]
        return rows.set_index(["product", "effect"])

    noise = first.scenarios().groupby(["product", "scenario"]).units.sum().groupby("product").std()
    half_widths = (effects(first).high - effects(first).low) / 2
    for other in others:
        assert ((weekly(other) - weekly(first)).abs() < noise / 2).all()
        assert ((effects(other).estimate - effects(first).estimate).abs() < half_widths / 2).all()
    pd.testing.assert_frame_equal(shuffled.forecast(), first.forecast())
    pd.testing.assert_frame_equal(shuffled.effects, first.effects)
