"""Whether drivers' effects are recovered in simulated shops, and what they add at a real grocer."""

import pandas as pd
from joblib import Parallel, delayed

import priceplace
from benchmarks.common import real_data, verdict
from benchmarks.driven_shops import rival_shop, weather_shop

SEEDS = 20
GROCER_DRIVERS = ["holiday", "rain", "temperature", "humidity", "wind"]


def judged(make_shop, seed, with_drivers):
    shop = make_shop(seed)
    model = priceplace.fit(
        shop.orders, shop.products, drivers=shop.drivers if with_drivers else None
    )
    prices = priceplace.plan(shop.orders, shop.products, model=model).prices.set_index("product")
    effects = model.effects.assign(
        change=model.effects["product"].map(prices.price - prices.current_price)
    )
    truth = (
        effects["product"].map(shop.effects).where(effects.effect != "elasticity", shop.elasticity)
    )
    effects = effects.assign(truth=truth, is_inside=truth.between(effects.low, effects.high))
    return effects[effects.effect.isin(["elasticity", *shop.drivers])]


def simulated():
    for make_shop, right_way in ((rival_shop, -1), (weather_shop, 1)):
        for with_drivers in (False, True):
            jobs = (delayed(judged)(make_shop, seed, with_drivers) for seed in range(SEEDS))
            rows = pd.concat(Parallel(-1)(jobs))
            print(f"\n{make_shop.__name__}, {'with' if with_drivers else 'without'} drivers")
            means = rows.groupby(["effect", rows.truth > 0])
            print(means[["truth", "estimate", "is_inside"]].mean().round(4).to_string())
            moves = rows.change[rows.effect == "elasticity"] * right_way
            print(f"{(moves > 0).sum()} move the right way, and {(moves < 0).sum()} the wrong")
        inside = rows.is_inside.mean()
        verdict("inside the 95% interval", f"{inside:.1%}", inside >= 0.9, "at least 90%")


def grocer(folder):
    rows = pd.read_csv(folder / "fresh_grocer.csv.gz")
    orders = rows[["date", "product", "zone", "quantity", "price"]]
    products = rows[["product", "category"]].drop_duplicates("product")
    settings = {"cv.origins": 6, "cv.weeks": 1, "cv.step": 1, "cv.baselines": ["recent_mean"]}
    settings["data.drop_incomplete"] = True  # 1,679 rows have no price
    for name, columns in {
        "no drivers": [],
        "holidays": GROCER_DRIVERS[:1],
        "weather": GROCER_DRIVERS[1:],
        "holidays and weather": GROCER_DRIVERS,
        "those and the promotion flag": [*GROCER_DRIVERS, "promotion"],
    }.items():
        drivers = rows[["date", "product", "zone", *columns]] if columns else None
        result = priceplace.cross_validate(
            orders, products, drivers=drivers, settings=settings, jobs=-1
        )
        scores = result.scores.query("weeks_ahead == 'all'")
        print(f"\nfresh_grocer, {name}")
        shown = ["forecaster", "totals_by", "wape", "wape_low", "wape_high", "bias", "coverage"]
        print(scores[shown].round(3).to_string(index=False), flush=True)


def main():
    simulated()
    grocer(real_data())


if __name__ == "__main__":
    main()
