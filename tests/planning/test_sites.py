"""Which warehouses to run."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from priceplace.advice.site_tables import site_tables
from priceplace.errors import InputError
from priceplace.fulfillment.supply import NetworkOptions
from priceplace.planning.sites.choice import choose_sites
from priceplace.planning.sites.inputs import SiteSettings, gather_sites
from priceplace.sales.dataset import dataset_of_frames
from priceplace.sales.distances import miles_between
from tests.fulfillment.milp import minimise
from tests.helpers import DAYS, content, logged_runs, table
from tests.planning.test_whole_orders import lanes_of, orders_of

ORDERS = orders_of(["ab"], a_day=10, zones=("east", "west"))  # 70 a week from each zone
LANES = lanes_of(
    ("old", "east", 1.0, 5.0, 1),
    ("old", "west", 2.0, 8.0, 5),
    ("new", "east", 9.0, 20.0, 5),
    ("new", "west", 1.0, 6.0, 1),
)
SAVED = 70 * (2 * 1 + 2)


def sites_of(**columns):
    return pd.DataFrame({"warehouse": ["old", "new"], "candidate": ["no", "yes"], **columns})


def chosen(orders=ORDERS, lanes=LANES, network=None, **tables):
    options = NetworkOptions(**{"carrying_rate": 0.0, **(network or {})})
    dataset = dataset_of_frames(orders, lanes=lanes, **tables)
    inputs = gather_sites(dataset, SiteSettings(options))
    found, summary = site_tables(inputs, choose_sites(inputs, options.max_days), options.max_days)
    return found["warehouses"].set_index("warehouse"), summary, found


@pytest.mark.parametrize(("rent", "is_open"), [(SAVED - 1, True), (SAVED + 1, False)])
def test_a_site_opens_just_below_its_break_even_rent_and_not_just_above(rent, is_open):
    sites, summary, tables = chosen(warehouses=sites_of(fixed_cost=[100, rent]))
    assert sites.open.to_dict() == {"new": is_open, "old": True}
    assert sites.break_even_rent["new"] == pytest.approx(SAVED)
    assert summary["cost_today"] == pytest.approx(100 + 70 * (7 + 12))
    assert summary["saving"] == pytest.approx(1 if is_open else 0)
    served = tables["zones"].set_index("zone").warehouse
    assert served.to_dict() == {"east": "old", "west": "new" if is_open else "old"}


def test_handling_and_the_extra_safety_stock_come_off_the_break_even_rent():
    products = pd.DataFrame({"product": ["a", "b"], "unit_cost": 20.0})
    sites = sites_of(fixed_cost=100, handling_cost=[0.25, 0.75])
    found, _, _ = chosen(products=products, warehouses=sites, network={"carrying_rate": 0.5})
    more_units = 2 * stats.norm.ppf(0.98) * (2 * np.sqrt(70) - np.sqrt(140))
    more_stock = more_units * 20 * 0.5 * 7 / 365
    assert found.safety_stock_saved["new"] == pytest.approx(-more_stock, rel=0.01)
    assert found.break_even_rent["new"] == pytest.approx(SAVED - 70 - more_stock, abs=0.05)


def test_a_dear_slow_seller_stays_at_the_hub_and_its_orders_are_split_or_follow_it():
    slow = ORDERS[ORDERS.date.dt.day_of_week == 0].drop_duplicates(["date", "zone"])
    orders = pd.concat([ORDERS, slow.assign(product="c", unit_price=9000.0)])
    settings = {"warehouses": sites_of(fixed_cost=0), "network": {"carrying_rate": 0.25}}
    sites, summary, _ = chosen(orders, **settings)
    assert sites.products.to_dict() == {"new": 2, "old": 3}
    assert (summary["split_cost"], sites.units["new"]) == (0, pytest.approx(2 * 69))

    by_the_unit = LANES.assign(cost=[1, 10, 40, 1], parcel_cost=2.0)
    sites, summary, _ = chosen(orders, by_the_unit, **settings)
    assert (summary["split_cost"], sites.units["new"]) == pytest.approx((2, 2 * 70))


def test_a_promise_opens_a_site_that_would_not_pay():
    sites = sites_of(fixed_cost=[100, 1000])
    found, summary, tables = chosen(warehouses=sites, network={"max_days": 2})
    assert found.open.all()
    assert found.note["new"] == "It is needed to keep the promise."
    assert summary["promise_cost"] == pytest.approx(1000 - SAVED)
    assert tables["promises"].days.tolist()[0] == 3
    assert tables["promises"].days.tolist()[-1] == 1


def test_a_guess_opens_nothing():
    sites, _, _ = chosen(warehouses=sites_of())
    assert not sites.open["new"]
    assert sites.break_even_rent["new"] == pytest.approx(SAVED)
    sites, _, _ = chosen(lanes=LANES[:2], warehouses=sites_of(fixed_cost=[1000, 0]))
    assert sites.open.to_dict() == {"new": False, "old": True}
    assert sites.lanes["new"] == "unknown"


def test_a_candidate_s_lanes_come_from_distance_where_places_are_known():
    zones = pd.Index(["CA", "NY", "OR", "PA", "TX"])
    miles = miles_between(pd.Index(["OH", "NV"]), zones)
    lanes = pd.DataFrame({"warehouse": "OH", "zone": zones, "cost": 1 + miles[0] / 500})
    sites = pd.DataFrame({"warehouse": ["OH", "NV"], "candidate": ["no", "yes"], "fixed_cost": 0})
    found, _, _ = chosen(orders_of(["a"], 1, zones), lanes, warehouses=sites)
    assert found.lanes.to_dict() == {"NV": "distance", "OH": "table"}
    nearer = (miles[0] - miles[1].clip(miles[0].min())).clip(0)
    assert found.break_even_rent["NV"] == pytest.approx(7 * nearer.sum() / 500)


def test_a_saving_that_comes_and_goes_is_less_sure():
    orders = orders_of(["ab"], 10, ("east", "west"))
    sites = sites_of(fixed_cost=[100, 0.4 * SAVED])
    assert chosen(orders, warehouses=sites)[0].chance["new"] == 1
    at_times = orders[(orders.zone == "east") | (orders.date < DAYS[35])]
    row = chosen(at_times, warehouses=sites)[0].loc["new"]
    assert 0.5 < row.chance < 0.7
    assert row.break_even_q10 < row.fixed_cost < row.break_even_rent < row.break_even_q90


def test_sites_with_too_little_room_are_refused():
    with pytest.raises(InputError, match="no room for 80 of a week's 280 units"):
        chosen(warehouses=sites_of(fixed_cost=0, capacity=100))


@pytest.mark.parametrize(("seed", "count"), [*((seed, 5) for seed in range(6)), (6, 10), (7, 11)])
def test_small_random_cases_match_a_milp(seed, count):
    """The last two have too many sites to try all."""
    rng, zones = np.random.default_rng(seed), [f"z{n}" for n in range(6)]
    a_day, names = rng.integers(1, 4, len(zones)), [f"w{n:02d}" for n in range(count)]
    orders = pd.concat([orders_of(["ab"], n, [zone]) for n, zone in zip(a_day, zones, strict=True)])
    far = np.linalg.norm(rng.random((count, 1, 2)) - rng.random((len(zones), 2)), axis=2)
    lanes = pd.MultiIndex.from_product([names, zones], names=["warehouse", "zone"]).to_frame(False)
    lanes = lanes.assign(cost=1 + 3 * far.ravel(), parcel_cost=5 + 4 * far.ravel())
    lanes["days"] = np.ceil(5 * far.ravel())
    units, max_days = 14 * a_day, None if seed % 3 else np.ceil(5 * far).min(axis=0).max() + 1
    sites = pd.DataFrame({"warehouse": names, "fixed_cost": rng.uniform(20, 90, count).round()})
    sites["handling_cost"] = rng.uniform(0, 0.5, count).round(2)
    sites["capacity"] = (units.sum() * (rng.uniform(0.4, 0.7, count) if seed % 2 else 1)).round()
    _, summary, _ = chosen(orders, lanes, warehouses=sites, network={"max_days": max_days})

    costs = {("open", w): rent for w, rent in enumerate(sites.fixed_cost)}
    rows = [({("serves", w, z): 1 for w in range(count)}, 1, 1) for z in range(len(zones))]
    for (w, z), distance in np.ndenumerate(far):
        per_order = 5 + 4 * distance + 2 * (1 + 3 * distance + sites.handling_cost[w])
        costs["serves", w, z] = 7 * a_day[z] * per_order
        is_in_time = max_days is None or np.ceil(5 * distance) <= max_days
        rows.append(({("serves", w, z): 1, ("open", w): -float(is_in_time)}, -np.inf, 0))
    for w, capacity in enumerate(sites.capacity):
        rows.append(({("serves", w, z): own for z, own in enumerate(units)}, 0, capacity))
    for solver in ("highs", "gurobi"):
        least = minimise(costs, rows, lambda name: name[0] == "open", solver)
        assert summary["cost"] == pytest.approx(least)


def test_the_command_is_swept_and_tracked(cli, workdir):
    ORDERS.to_csv("orders.csv", index=False)
    LANES.replace("new", "<b>new").to_csv("lanes.csv", index=False)
    sites_of(fixed_cost=[0, 200]).replace("new", "<b>new").to_csv("sites.csv", index=False)
    tables = ["data.lanes=lanes.csv", "data.warehouses=sites.csv"]
    assert ": open <b>new. That saves" in cli("network", "orders.csv", *tables, "out=one")
    assert "<b>new" not in (workdir / "one/report.html").read_text()
    assert table("one/warehouses.csv").open.tolist() == [True, True]
    assert content("one/summary.json")["weeks"] == 10

    cli("network", "orders.csv", *tables, "-m", "network.rent_factor=1,2", "tracking.enabled=true")
    *runs, _sweep = logged_runs(workdir, "priceplace-network")
    sites = {run.data.params["network.rent_factor"]: run.data.metrics["sites"] for run in runs}
    assert sites == {"1.0": 2, "2.0": 1}


def test_with_no_shipping_costs_there_is_nothing_to_choose_by(cli):
    ORDERS.to_csv("orders.csv", index=False)
    assert "needs their shipping costs" in cli("network", "orders.csv", code=2)
