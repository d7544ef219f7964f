"""Stage: forecast each price level in every run, with leaf weights."""

from dataclasses import fields
from functools import partial

import pandas as pd

from priceplace.configuration.schema import Config
from priceplace.configuration.workers import make_mapper
from priceplace.pipeline.store import Store
from priceplace.thesis.forests.features import Split, build_designs
from priceplace.thesis.forests.forest import Horizon
from priceplace.thesis.forests.models import ForestSettings
from priceplace.thesis.study_runs import forecast_levels


def forecast(config: Config, store: Store) -> None:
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
        horizon=Horizon(future.share_in(event) > 0),
        seed=config.seed,
    )
    results = make_mapper(config)(job, tasks, config.study.runs * len(settings), "Forecasting")
    demand, counts = (pd.concat(part, ignore_index=True) for part in zip(*results, strict=True))
    store.save("forecast", {"demand": demand, "distributions": counts})
