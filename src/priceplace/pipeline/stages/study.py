"""The stages of the thesis's study."""

import shutil
from dataclasses import fields, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from priceplace.advice.assumptions import assumptions_of
from priceplace.configuration.objects import make_plan_settings
from priceplace.configuration.schema import Config
from priceplace.configuration.workers import make_mapper
from priceplace.files import read_json, write_json
from priceplace.fulfillment.supply import NetworkOptions
from priceplace.pipeline.results import write_results
from priceplace.pipeline.store import Store
from priceplace.planning.economics import ProductEconomics
from priceplace.planning.gathering import gather_inputs, without_network
from priceplace.reporting.page import Results
from priceplace.reporting.study_report import write_study_report
from priceplace.thesis.first_run import file_stem, solve_as_lps
from priceplace.thesis.forest_policy import forest_horizon
from priceplace.thesis.forests.features import SPLITS, Split, build_designs
from priceplace.thesis.forests.models import ForestSettings, compare_models, summarise_scores
from priceplace.thesis.forests.tuning import Search
from priceplace.thesis.policy import price_levels
from priceplace.thesis.study import LEVELS, forecast_levels, solve_grid, tune_and_score
from priceplace.thesis.study_tables import result_tables

_OF_EVERY_FOLD = ["product", "is_scouting", "fold", "mse", "r2", "is_chosen"]


def prepare(config: Config, store: Store) -> None:
    """The panel, lane costs, and the study's price and capacity levels.

    What the models see goes to panel/ and the rest to network/, so that a change of capacity or
    cost refits nothing. Features are built from the panel by each split, from its training rows.
    """
    dataset, settings = without_network(store.load_dataset(), make_plan_settings(config))
    # As in the thesis, each line is an order of its own, and delivery takes no time.
    dataset = replace(dataset, orders=dataset.orders.drop(columns="order_id", errors="ignore"))
    costs = replace(settings.costs, counts_assumptions=True)
    inputs = gather_inputs(dataset, replace(settings, costs=costs, network=NetworkOptions()))
    panel, lanes = inputs.panel, inputs.lanes
    store.save_panel(panel)
    prices = price_levels(inputs, config.study.price_quantiles)
    store.save("panel", {"price_levels": pd.DataFrame(prices, panel.products, LEVELS)})

    days = [getattr(config.study.capacity_days, level) for level in LEVELS]
    capacities = np.outer(panel.daily_sales(), days)
    economics = inputs.economics
    sites = pd.MultiIndex.from_product(
        [panel.products, lanes.warehouses], names=["product", "warehouse"]
    )
    site_terms = {
        "unit_cost": np.repeat([own.cost_of_goods for own in economics], len(lanes.warehouses)),
        "placement_cost": np.concatenate([own.placement_cost for own in economics]),
    }
    if any(own.net_share < 1 for own in economics):
        shares = [own.net_share for own in economics]
        site_terms["net_share"] = np.repeat(shares, len(lanes.warehouses))
    if not lanes.known:
        site_terms["spread"] = np.concatenate(
            [lanes.usual_shares(n) for n in range(len(economics))]
        )
    store.save(
        "network",
        {
            "capacity_levels": pd.DataFrame(capacities, panel.products, LEVELS),
            "lane_costs": pd.DataFrame(
                np.vstack([own.shipping for own in economics]), sites, panel.zones
            ),
            "sites": pd.DataFrame(site_terms, sites),
        },
    )
    write_json(
        {"assumptions": assumptions_of(inputs)},
        store.folder("network") / "notes.json",
    )


def compare(config: Config, store: Store) -> None:
    """The four models under both splits (Table 4.5)."""
    scores = compare_models(
        store.load_panel(),
        config.split.compare_ratio,
        config.black_friday,
        config.seed,
        make_mapper(config),
    )
    store.save("compare", {"scores": scores})


def tune(config: Config, store: Store) -> None:
    """Cross-validate each product's forest (Table 4.6), under both splits."""
    panel, rows, scores = store.load_panel(), [], []
    job = partial(tune_and_score, search=Search(**config.model.model_dump()), seed=config.seed)
    for kind in SPLITS:
        split = Split(kind, config.split.train_ratio, config.seed)
        designs = build_designs(panel, split, config.black_friday)
        tuned = make_mapper(config)(job, designs, len(panel.products), f"Tuning, {kind} split")
        rows += [{"split": kind, "model": f"tuned_{config.model.name}", **row} for row, _ in tuned]
        scores += [own.assign(split=kind) for _, own in tuned]
    by_fold = pd.concat(scores, ignore_index=True)
    by_fold = by_fold.reindex(columns=by_fold.columns.union(_OF_EVERY_FOLD, sort=False))
    store.save("tune", {"tuning": pd.DataFrame(rows), "tuning_scores": by_fold})


def forecast(config: Config, store: Store) -> None:
    """Forecast each price level in every run, with leaf weights."""
    panel, levels = store.load_panel(), store.load("panel", "price_levels").to_numpy()
    tuned = store.load("tune", "tuning").query("split == 'random'")
    names = [field.name for field in fields(ForestSettings)]
    settings = [
        ForestSettings(**row) if row else None
        for row in tuned.filter(names).to_dict("index").values()
    ]
    event = config.black_friday
    tasks = (
        (run, design, settings[product], levels[product])
        for run in range(config.study.runs)
        for product, design in enumerate(
            build_designs(panel, Split("random", config.split.train_ratio, config.seed, run), event)
        )
    )
    future = panel.timeline.following(config.horizon or panel.timeline.per_week)
    job = partial(
        forecast_levels,
        name=config.model.name,
        zones=panel.zones,
        horizon=forest_horizon(panel, future, event),
        seed=config.seed,
    )
    results = make_mapper(config)(job, tasks, config.study.runs * len(settings), "Forecasting")
    demand, counts = (pd.concat(part, ignore_index=True) for part in zip(*results, strict=True))
    store.save("forecast", {"demand": demand, "distributions": counts})


def solve(config: Config, store: Store) -> None:
    """Solve every run's 3 × 3 grid of capacity and price levels."""
    capacities, lanes, sites = (
        store.load("network", table) for table in ("capacity_levels", "lane_costs", "sites")
    )

    def economics(product: str) -> ProductEconomics:
        own = sites.loc[product]
        return ProductEconomics(
            product=product,
            current_price=np.nan,
            unit_cost=own.unit_cost.iloc[0],
            stock=np.nan,
            shipping=lanes.loc[product].to_numpy(),
            placement_cost=own.placement_cost.to_numpy(),
            solver=config.solver.name,
            penalty=config.study.lost_sale_penalty,
            spread=own.spread.to_numpy() if "spread" in own else None,
            net_share=own.net_share.iloc[0] if "net_share" in own else 1.0,
        )

    forecasts = store.load("forecast", "demand").groupby("product")
    tasks = ((economics(product), capacities.loc[product], rows) for product, rows in forecasts)
    mapper = make_mapper(config)
    results = mapper(solve_grid, tasks, len(capacities), "Solving")
    runs = pd.concat([rows for rows, _ in results], ignore_index=True)
    units = np.vstack([units for _, units in results])
    stock = pd.DataFrame(
        {
            "warehouse": sites.index.unique("warehouse"),
            "mean_units": units.sum(axis=0) * len(capacities) / len(runs),
            "mean_value": runs.price.to_numpy() @ units * len(capacities) / len(runs),
            "total_value": runs.price.to_numpy() @ units,
        }
    )
    shutil.rmtree(store.folder("solve"))
    lps = []
    for number, (product, rows) in enumerate(forecasts, 1):
        stem = store.folder("solve") / file_stem(number, product) if config.study.write_lp else None
        lps += solve_as_lps(
            economics(product), capacities.loc[product], rows, pd.Index(stock.warehouse), stem
        )
    store.save("solve", {"runs": runs, "stock_by_warehouse": stock, "lps": pd.DataFrame(lps)})


def analyse(config: Config, store: Store, out: Path) -> None:
    """The study's tables and summary."""
    dataset = store.load_dataset()
    orders = dataset.orders.assign(revenue=dataset.orders.quantity * dataset.orders.unit_price)
    orders = orders.rename(columns={"quantity": "units"})
    revenue = orders.groupby(orders["product"].astype(str)).revenue.sum()
    scores, tuning = store.load("compare", "scores"), store.load("tune", "tuning")
    comparison = [
        summarise_scores(table, revenue).assign(train_ratio=ratio)
        for table, ratio in (
            (scores, config.split.compare_ratio),
            (tuning, config.split.train_ratio),
        )
    ]
    timeline = store.load_panel().timeline
    by_period = orders.groupby(timeline.locate(orders.date)).revenue.sum()
    tables = {
        "model_comparison": pd.concat(comparison, ignore_index=True),
        "model_scores": scores,
        "tuning": tuning,
        "tuning_scores": store.load("tune", "tuning_scores"),
        "price_levels": store.load("panel", "price_levels").reset_index(names="product"),
        "capacity_levels": store.load("network", "capacity_levels").reset_index(names="product"),
        **result_tables(store.load("solve", "runs")),
        "stock_by_warehouse": store.load("solve", "stock_by_warehouse"),
        "sales_by_zone": orders.groupby("zone")[["units", "revenue"]].sum().reset_index(),
        "revenue": pd.DataFrame(
            {
                "date": timeline.starts,
                "revenue": by_period.reindex(range(len(timeline)), fill_value=0).to_numpy(),
                "black_friday": timeline.share_in(config.black_friday) > 0,
            }
        ),
        "distributions": store.load("forecast", "distributions"),
    }
    notes = read_json(store.root / "network" / "notes.json")
    lps = store.load("solve", "lps")
    lp = {"solver": " and ".join(lps.solver.unique()), "models": len(lps)}
    lp |= lps.drop(columns="solver").max().to_dict()
    summary = {"simulated": dataset.simulated, **_figures(tables), "lp": lp, **notes}
    write_results(out, tables, summary, dataset)
    for file in store.root.glob("solve/*.lp"):
        (out / "lp").mkdir(exist_ok=True)
        shutil.copyfile(file, out / "lp" / file.name)
    write_study_report(Results(out))


def _figures(tables: dict[str, pd.DataFrame]) -> dict[str, Any]:
    models = tables["model_comparison"].set_index("model")
    models = models.rename(index=lambda name: "tuned" if name.startswith("tuned") else name)
    figures = {
        f"{measure}_{split}": models[f"{measure}_{split}"].to_dict()
        for measure in ("r2", "weighted_r2")
        for split in ("random", "time")
    }
    by_fold = tables["tuning_scores"]
    figures["cv_r2"] = by_fold[by_fold.is_chosen.eq(True)].groupby("split").r2.mean().to_dict()
    settings = tables["settings"]
    names = [f"{row.capacity}_stock_{row.price_level}_price" for row in settings.itertuples()]
    for measure in ("profit", "weighted_profit", "lost_sales", "leaf_weight"):
        figures[measure] = dict(zip(names, settings[measure], strict=True))
    for measure, rows in tables["gains"].groupby("chosen_by"):
        by_stock = rows.set_index(rows.capacity.astype(str) + "_stock")
        figures[f"gain_by_{measure}"] = by_stock.gain.to_dict()
        figures[f"gain_percent_by_{measure}"] = by_stock.gain_percent.dropna().to_dict()
    return {"runs": tables["runs"].run.nunique(), **figures}
