"""Stage: the study's tables and summary."""

from pathlib import Path
from typing import Any

import pandas as pd

from priceplace.configuration.schema import Config
from priceplace.files import read_json
from priceplace.pipeline.results import write_results
from priceplace.pipeline.store import Store
from priceplace.reporting.page import Results
from priceplace.reporting.study_report import write_study_report
from priceplace.thesis.forests.models import summarise_scores
from priceplace.thesis.study_tables import result_tables


def analyse(config: Config, store: Store, out: Path) -> None:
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
    write_results(
        out, tables, {"simulated": dataset.simulated, **_figures(tables), **notes}, dataset
    )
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
        by_stock = rows.set_index(rows.capacity.astype(str) + "_stock").gain_percent
        figures[f"gain_percent_by_{measure}"] = by_stock.to_dict()
    return {"runs": tables["runs"].run.nunique(), **figures}
