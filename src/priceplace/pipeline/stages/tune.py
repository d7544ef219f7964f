"""Stage: cross-validate each product's forest (Table 4.6), under both splits."""

from functools import partial

import pandas as pd

from priceplace.configuration.schema import Config
from priceplace.configuration.workers import make_mapper
from priceplace.pipeline.store import Store
from priceplace.thesis.forests.features import SPLITS, Split, build_designs
from priceplace.thesis.forests.tuning import Search
from priceplace.thesis.study_runs import tune_and_score

_OF_EVERY_FOLD = ["product", "is_scouting", "fold", "mse", "r2", "is_chosen"]


def tune(config: Config, store: Store) -> None:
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
