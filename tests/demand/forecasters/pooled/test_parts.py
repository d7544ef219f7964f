"""Each part does its job in a shop whose demand is known, and each hyperparameter counts."""

import numpy as np
import pandas as pd
import pytest

import priceplace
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


def forecast(**keys):
    settings = {f"forecaster.{key}": value for key, value in keys.items()}
    return priceplace.fit(**weekly_shop(), settings=settings).forecast(prices={"p01": 7.5})


@pytest.fixture(scope="module")
def whole():
    return forecast()


def cells(is_marked):
    """Those of week × product as spells of a week."""
    week, product = np.nonzero(is_marked)
    names = [f"p{n:02}" for n in product]
    return pd.DataFrame({"product": names, "start": MONDAYS[week], "end": MONDAYS[week]})


def drawn(rates, prices=10.0):
    return weekly_orders(np.random.default_rng(0).poisson(rates), prices)


def now_and_then(weeks, products):
    return np.random.default_rng(1).random((weeks, products)) < 0.12


# A case is named after its part. It gives the arguments of `fit` and of `forecast`, and the true
# demand. Other parts that would stand in for it are turned off.


def weekdays():
    rates = 40 * np.array([1, 1, 1, 1, 1, 2, 1])
    return {"orders": sales(rates[DAYS.day_of_week])}, {}, rates


def month_days():
    days = pd.date_range("2022-01-01", "2023-05-28")
    orders = sales(40 * (1 + (days.day <= 2)), days=days)
    return {"orders": orders}, {}, 40 * np.array([1, 1, 1, 2, 2, 1, 1])


def events():
    fairs = np.arange(4, 61, 8)
    rates = np.outer(np.where(np.isin(np.arange(61), fairs), 2, 1), np.full(4, 60))
    fair = {"starts": [str(day.date()) for day in MONDAYS[fairs]], "days": 7}
    return {"orders": drawn(rates[:-1]), "settings": {"events": {"fair": fair}}}, {}, rates[-1]


def closures():
    rates = np.where((np.arange(140) >= 126) & (np.arange(140) < 138), 0, 60)
    orders = pd.concat(sales(rates, product=name, seed=n) for n, name in enumerate("abc"))
    settings = {"forecaster.without": ["lifecycle", "outliers"]}
    return {"orders": orders, "settings": settings}, {}, np.full(21, 60)


def promotions():
    is_advertised = now_and_then(61, 4)
    is_advertised[-1] = True
    rates = 60 * 2.0**is_advertised
    return {"orders": drawn(rates[:-1]), "promotions": cells(is_advertised)}, {}, rates[-1]


def drivers():
    rain = np.append(np.random.default_rng(1).normal(size=60), 1.5)
    rates = np.outer(np.exp(0.3 * rain), np.full(4, 60))
    table = pd.DataFrame({"date": MONDAYS[:61], "rain": rain})
    return {"orders": drawn(rates[:-1]), "drivers": table}, {}, rates[-1]


def short_sales():
    """A sale sells more than its price accounts for, which says nothing of a lasting change."""
    is_cut = now_and_then(120, 6)
    is_cut[-3:] = False
    prices = np.where(is_cut, 0.8, 1) * np.repeat([10, 11, 10, 9, 11, 10], 20)[:, None]
    orders = drawn(200 * (prices / 10) ** -1.5 * 2.0**is_cut, prices.round(2))
    tables = {"orders": orders, "settings": {"forecaster.without": ["outliers"]}}
    return tables, {"prices": {f"p{n:02}": 12 for n in range(6)}}, np.full(6, 200 * 1.2**-1.5)


def rivals():
    is_cut = now_and_then(120, 3)
    is_cut[-3:] = False
    others = (is_cut.sum(axis=1, keepdims=True) - is_cut) / 2
    orders = drawn(200 * 2.0**is_cut * 0.5**others, np.where(is_cut, 7.5, 10))
    products = pd.DataFrame({"product": ["p00", "p01", "p02"], "category": "juice"})
    truth = 200 * np.array([2 * 0.5**0.5, 2 * 0.5**0.5, 0.5])
    return {"orders": orders, "products": products}, {"prices": {"p00": 7.5, "p01": 7.5}}, truth


def group_seasons():
    """Half of the shop peaks in its first weeks of the year, and one of those products is new."""
    rates = np.full((105, 12), 40.0)
    rates[np.arange(105) % 52 < 3, :6] *= 3
    rates[:70, 0] = 0
    names = [f"p{n:02}" for n in range(12)]
    products = pd.DataFrame({"product": names, "category": np.repeat(["winter", "any"], 6)})
    settings = {"forecaster.without": ["own_seasons"]}
    return {"orders": drawn(rates[:-1]), "products": products, "settings": settings}, {}, rates[-1]


def bulk():
    """Single lines of one unit, and yesterday one of forty."""
    days = DAYS.repeat(np.random.default_rng(0).poisson(5, len(DAYS)))
    orders = pd.DataFrame({"date": days, "product": "a", "zone": "z", "unit_price": 10.0})
    orders["quantity"] = np.where(np.arange(len(days)) >= len(days) - 3, 40, 1)
    settings = {"forecaster.without": ["outliers", "weekdays"]}
    return {"orders": orders, "settings": settings}, {}, np.full(7, orders.quantity.sum() / 140)


def lifecycle():
    """A silence of five weeks that has ended was a stock-out."""
    rates = np.full((40, 3), 60)
    rates[-6:-1, 0] = 0
    settings = {"forecaster.without": ["outliers"]}
    return {"orders": drawn(rates), "settings": settings}, {}, rates[-1]


CASES = [weekdays, month_days, events, closures, promotions, drivers, short_sales, rivals]
CASES += [group_seasons, bulk, lifecycle]


@pytest.mark.parametrize("case", CASES)
def test_a_part_takes_away_most_of_the_error_that_it_is_for(case):
    tables, asked, truth = case()
    settings = tables.pop("settings", {})

    def error_without(*parts):
        without = ["trees", *parts, *settings.get("forecaster.without", [])]
        model = priceplace.fit(**tables, settings=settings | {"forecaster.without": without})
        units = model.forecast(**asked).groupby(["date", "product"])["mean"].sum()
        return np.abs(units.to_numpy() - truth).sum() / truth.sum()

    assert error_without() < 0.5 * error_without(case.__name__)


def test_calibration_widens_the_ranges_of_a_shop_that_has_become_erratic():
    rng, spread = np.random.default_rng(0), np.where(np.arange(130) < 110, 0.02, 0.3)
    orders = drawn(500 * np.exp(spread[:, None] * rng.normal(size=(130, 8))))

    def miss(*without):
        settings = {"forecaster.without": ["trees", "outliers", *without]}
        table = priceplace.fit(orders, settings=settings).forecast()
        return abs(np.log(table.q90 / table.q10).mean() - 2 * 1.2816 * 0.3)

    assert miss() < 0.75 * miss("calibration")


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
    assert not forecast(**{key: value}).equals(whole)


def test_an_unknown_part_is_named():
    with pytest.raises(priceplace.InputError, match="'tree' is not one of trees"):
        forecast(without=["tree"])


def error(orders, truth, without, horizon=1):
    model = priceplace.fit(orders, settings={"forecaster.without": without})
    table = model.forecast(horizon=horizon).groupby(["date", "product"])["mean"].sum()
    return np.abs(table.to_numpy() - truth.ravel()).sum() / truth.sum()


def test_the_season_sees_a_peak_coming():
    rates = np.outer(np.where(np.arange(109) % 52 < 2, 3, 1)[np.arange(109) - 3], np.full(6, 40.0))
    orders = weekly_orders(np.random.default_rng(0).poisson(rates[:107]))
    assert error(orders, rates[107:], [], 2) < 0.5 * error(orders, rates[107:], ["season"], 2)


def test_a_cut_that_the_bounds_force_has_one_demand_however_wide_they_are():
    def row(least):
        products = weekly_shop()["products"].assign(min_price=np.nan, max_price=np.nan)
        products.loc[11, ["min_price", "max_price"]] = least, 7.5
        products.loc[:10, "unit_cost"] = np.nan
        return priceplace.plan(**weekly_shop() | {"products": products}).prices.iloc[11]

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
