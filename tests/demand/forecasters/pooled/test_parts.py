"""Each part and hyperparameter reaches the forecast, and the main parts do their jobs."""

import numpy as np
import pandas as pd
import pytest

import priceplace
from priceplace.demand.forecasters.pooled.settings import PARTS
from tests.helpers import DAYS, sales

MONDAYS = pd.date_range("2021-01-04", periods=130, freq="7D")
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def weekly_orders(units, prices=10.0):
    """`units` is week × product."""
    cells = pd.MultiIndex.from_product(
        [MONDAYS[: len(units)], [f"p{n:02}" for n in range(units.shape[1])]]
    )
    orders = cells.to_frame(index=False, name=["date", "product"])
    orders = orders.assign(
        quantity=units.ravel(), unit_price=np.ravel(prices * np.ones(units.shape)), zone="z"
    )
    return orders[orders.quantity > 0]


def weekly_shop():
    """With a season, sales, adverts, rivals, good weeks and a product that has stopped."""
    rng, shape = np.random.default_rng(0), (len(MONDAYS), 12)
    is_cut, is_advertised = rng.random((2, *shape)) < 0.12
    prices = np.where(is_cut, 7.5, 10.0)
    rates = (
        60
        * (prices / 10) ** -2
        * 1.4**is_cut
        * 1.3**is_advertised
        * rng.gamma(40, 1 / 40, (shape[0], 1))
    )
    rates *= np.exp(0.5 * np.cos(np.arange(shape[0]) * 2 * np.pi / 52) - 0.5 * is_cut.mean(axis=1))[
        :, None
    ]
    rates[-6:, 0] = 0
    week, product = np.nonzero(is_advertised)
    names = np.array([f"p{n:02}" for n in range(12)])
    return {
        "orders": weekly_orders(rng.poisson(rates), prices),
        "products": pd.DataFrame(
            {
                "product": names,
                "category": np.resize(list("abc"), 12),
                "unit_cost": np.linspace(2, 7, 12),
            }
        ),
        "promotions": pd.DataFrame(
            {"product": names[product], "start": MONDAYS[week], "end": MONDAYS[week]}
        ),
        "drivers": pd.DataFrame({"date": MONDAYS, "rain": rng.normal(size=len(MONDAYS))}),
    }


def daily_shop():
    """Busy on Saturdays and after pay day, once closed for two weeks, and with a bulk order."""
    rates = 30 * np.array([1, 1, 1, 1, 1, 2, 1])[DAYS.day_of_week] * (1 + (DAYS.day <= 2))
    rates[40:54] = 0
    orders = pd.concat(sales(rates, seed=seed) for seed in range(2))
    orders.iloc[-3, orders.columns.get_loc("quantity")] = 90
    return {"orders": orders}


SHOPS = {"weekly": weekly_shop(), "daily": daily_shop()}


def forecast(shop, **keys):
    settings = {f"forecaster.{key}": value for key, value in keys.items()}
    model = priceplace.fit(**SHOPS[shop], settings=settings)
    return model.forecast(prices={"p01": 7.5} if shop == "weekly" else None)


@pytest.fixture(scope="module")
def whole():
    return {shop: forecast(shop) for shop in SHOPS}


# Ageing is tested on a fashion shop, and breaks on a shop whose history misleads.
@pytest.mark.parametrize("part", [part for part in PARTS if part not in ("ageing", "breaks")])
def test_a_part_can_be_turned_off(whole, part):
    shop = (
        "daily" if part in ("weekdays", "month_days", "closures", "bulk", "outliers") else "weekly"
    )
    assert not forecast(shop, without=[part]).equals(whole[shop])


@pytest.mark.parametrize(
    "key",
    [
        "prior_elasticity",
        "prior_elasticity_sd",
        "tree_weight",
        "learning_rate",
        "tree_rounds",
        "tree_leaves",
    ],
)
def test_a_hyperparameter_counts(whole, key):
    value = 3 if key in ("tree_rounds", "tree_leaves") else 0.3
    assert not forecast("weekly", **{key: value}).equals(whole["weekly"])


def test_an_unknown_part_is_named():
    with pytest.raises(priceplace.InputError, match="'tree' is not one of trees"):
        forecast("daily", without=["tree"])


def error(orders, truth, without, horizon=1):
    model = priceplace.fit(orders, settings={"forecaster.without": without})
    table = model.forecast(horizon=horizon).groupby(["date", "product"])["mean"].sum()
    return np.abs(table.to_numpy() - truth.ravel()).sum() / truth.sum()


def test_the_trees_learn_what_follows_a_week_from_all_the_products():
    """Customers stock up every other week, which no one product's level can follow."""
    rates = 30 * np.where((np.arange(51)[:, None] + np.arange(60)) % 2, 1.6, 0.4)
    orders = weekly_orders(np.random.default_rng(0).poisson(rates[:-1]))
    assert error(orders, rates[-1], []) < 0.85 * error(orders, rates[-1], ["trees"])


def test_the_season_sees_a_peak_coming():
    rates = np.outer(np.where(np.arange(109) % 52 < 2, 3, 1)[np.arange(109) - 3], np.full(6, 40.0))
    orders = weekly_orders(np.random.default_rng(0).poisson(rates[:107]))
    assert error(orders, rates[107:], [], 2) < 0.5 * error(orders, rates[107:], ["season"], 2)


def test_the_weekdays_find_the_busy_day():
    busy = forecast("daily", without=["month_days"]).groupby("date")["mean"].sum()
    flat = forecast("daily", without=["month_days", "weekdays"]).groupby("date")["mean"].sum()
    assert [own.iloc[5] / own.iloc[1] for own in (busy, flat)] == pytest.approx([2, 1], rel=0.15)


def test_a_cut_that_the_bounds_force_has_one_demand_however_wide_they_are():
    def row(least):
        products = SHOPS["weekly"]["products"].assign(min_price=np.nan, max_price=np.nan)
        products.loc[11, ["min_price", "max_price"]] = least, 7.5
        products.loc[:10, "unit_cost"] = np.nan
        return priceplace.plan(**SHOPS["weekly"] | {"products": products}).prices.iloc[11]

    pinned, nearly = row(7.5), row(7.49)
    assert (nearly.price, nearly.demand) == (7.5, pytest.approx(pinned.demand))
    assert "short sale" in pinned.note
    assert "short sale" in nearly.note


def test_a_lone_category_changes_nothing_and_a_pair_gives_no_rivals_to_the_rest():
    rng = np.random.default_rng(0)
    prices = rng.choice([9.0, 10, 11], (10, 12)).repeat(5, axis=0)
    orders = weekly_orders(rng.poisson(50 * (prices / 10) ** -2), prices)

    def effects(*categories):
        products = pd.DataFrame({"product": [f"p{n:02}" for n in range(len(categories))]})
        return priceplace.fit(orders, products.assign(category=categories)).effects

    pd.testing.assert_frame_equal(effects("a"), effects(None))
    with_rivals = effects("a", "a").query("effect == 'rival_discount'")["product"]
    assert set(with_rivals) <= {"p00", "p01"}


@pytest.mark.parametrize("period", ["day", "week"])
def test_a_set_price_counts_for_a_product_with_mixed_prices(period):
    """A third of its lines have a card's discount, and its offers start in mid-week."""
    shelf = np.where(np.isin(np.arange(len(DAYS)) % 35, range(10, 17)), 7.0, 10.0)
    rates = 60 * (shelf / 10) ** -3
    lines = [
        sales(rates / 3, (shelf * paid).round(2), seed=n) for n, paid in enumerate([1, 1, 0.95])
    ]
    model = priceplace.fit(pd.concat(lines), settings={"data.period": period})
    demand = [model.forecast(prices={"a": price})["mean"].sum() for price in (10, 7)]
    assert demand == pytest.approx([420, 420 / 0.7**3], rel=0.2)


def test_one_wild_week_moves_the_level_little():
    units = np.random.default_rng(0).poisson(200 * np.exp(np.linspace(0, 0.5, 40)), (3, 40)).T
    units[-1] *= 4
    orders, truth = weekly_orders(units), np.full(3, 330)
    assert error(orders, truth, ["trees"]) < 0.6 * error(orders, truth, ["trees", "outliers"])


def test_a_quarter_out_of_stock_lowers_no_later_week():
    out = pd.DataFrame({"product": ["a"], "start": DAYS[-100]})
    orders = pd.concat([sales(20, days=DAYS[:-100]), sales(5, product="b")])
    forecast = priceplace.fit(orders, stock_outs=out).forecast(horizon=56).query("product == 'a'")
    assert forecast["mean"].sum() == pytest.approx(56 * 20, rel=0.1)


def test_a_first_deep_cut_is_not_extrapolated_from_a_doubtful_elasticity():
    settings = {"forecaster.prior_elasticity": 6, "forecaster.prior_elasticity_sd": 3}
    model = priceplace.fit(sales(10), settings=settings)
    forecast = model.forecast(prices={"a": 5})
    assert 70 < forecast["mean"].sum() < 700  # 2 to the power of 6 would give 4,480
    assert "may be too low" in " ".join(forecast.attrs["notes"])
