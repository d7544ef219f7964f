"""Forecast every fold with the peers, and keep their errors. That needs their own environment."""

import pandas as pd
from joblib import Parallel, delayed

from benchmarks.scoreboard import peers
from benchmarks.scoreboard.forecasts import error_rows
from benchmarks.scoreboard.sets import ORIGINS, fold_at, mondays_of
from benchmarks.scoreboard.tables import FOLDER


def _errors(name, back):
    fold = fold_at(name, mondays_of(name)[back])
    return pd.concat(
        error_rows(fold, table, 0.0, peer, forecast(fold)).drop(columns="ours")
        for table, peer, forecast in (
            ("means", "mlforecast", peers.mlforecast),
            ("medians", "Chronos-2", peers.chronos),
        )
    )


if __name__ == "__main__":
    folds = ((name, back) for name, (count, _) in ORIGINS.items() for back in range(count))
    errors = pd.concat(Parallel(-1, verbose=5)(delayed(_errors)(*fold) for fold in folds))
    errors.to_csv(FOLDER / "peers.csv", index=False, float_format="%.6g")
