"""Our tuning against GridSearchCV on the demo: the same grid, folds and two cores."""

import argparse
from functools import partial

import numpy as np
from sklearn.ensemble import ExtraTreesRegressor
from sklearn.model_selection import GridSearchCV

from benchmarks.common import configured, stopwatch, verdict
from priceplace.configuration.objects import make_plan_settings
from priceplace.configuration.workers import make_mapper
from priceplace.demand.history.panel import mean_prices
from priceplace.demand.work import product_seed
from priceplace.pipeline.stages.read import load_dataset
from priceplace.planning.gathering import gather_inputs
from priceplace.thesis.forests.features import Split, build_designs
from priceplace.thesis.forests.forest import fit_forest
from priceplace.thesis.forests.models import ForestSettings, held_out_scores
from priceplace.thesis.forests.tuning import Search, folds_of, tune


def grid_search(design, search):
    grid = {name: getattr(search, name) for name in ForestSettings.__annotations__}
    model = ExtraTreesRegressor(random_state=product_seed(0, design.product))
    folds = folds_of(design, search, 0)
    found = GridSearchCV(
        model, grid, scoring="neg_mean_squared_error", cv=folds, refit=False, n_jobs=2
    )
    return ForestSettings(**found.fit(*design.training).best_params_)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--products", type=int, default=2, help="the best sellers; up to 17")
    config, search = configured("jobs=2", f"data.top={parser.parse_args().products}"), Search()
    dataset, mapper = load_dataset(config.data), make_mapper(config, quiet=True)
    panel = gather_inputs(dataset, make_plan_settings(config)).panel
    designs = list(build_designs(panel, Split("random", 0.8), config.black_friday))
    revenue = panel.totals().sum(axis=1) * mean_prices(dataset.orders)

    def weighted_r2(chosen):
        pairs = zip(designs, chosen, strict=True)
        scores = [held_out_scores(fit_forest(d, search.name, s, 0), d)["r2"] for d, s in pairs]
        return np.average(scores, weights=revenue)

    with stopwatch() as ours:  # first, so that it pays for starting the workers
        fast = mapper(partial(tune, search=search, seed=0), designs, len(designs), "")
    with stopwatch() as plain:
        full = [grid_search(design, search) for design in designs]
    ratio, best, found = plain.seconds / ours.seconds, weighted_r2(full), weighted_r2(fast)
    print(f"GridSearchCV: {plain.seconds:.0f} s, R² {best:.4f}")
    print(f"ours: {ours.seconds:.1f} s, R² {found:.4f}")
    verdict("speed-up", f"{ratio:.0f}×", ratio >= 10, "10×")
    verdict("held-out weighted R² lost", f"{best - found:.4f}", best - found <= 0.01, "0.01")


if __name__ == "__main__":
    main()
