"""Forecast every fold with the peers, and keep their errors. That needs their own environment."""

import pandas as pd
from joblib import Parallel, delayed

from benchmarks.scoreboard import peers
from benchmarks.scoreboard.forecasts import error_rows
from benchmarks.scoreboard.sets import ORIGINS, fold_at, mondays_of
from benchmarks.scoreboard.tables import FOLDER


def _errors(name, back):
    fold = fold_at(name, mondays_of(name)[back])
    forecasts = (
        ("means", "mlforecast", peers.mlforecast(fold)),
        ("medians", "Chronos-2", peers.chronos(fold, cross_learning=False)),
        ("medians", "Chronos-2", peers.chronos(fold, cross_learning=True)),
    )
    return pd.concat(
        error_rows(fold, table, 0.0, peer, forecast).assign(set=name, mode=mode)
        for mode, (table, peer, forecast) in enumerate(forecasts)
    )


def _in_better_modes(errors):
    """On each set, a peer gets the mode that did better there."""
    totals = errors.groupby(["set", "peer", "mode"]).theirs.transform("sum")
    is_better = totals == totals.groupby([errors["set"], errors.peer]).transform("min")
    print(errors[is_better].groupby(["set", "peer"])["mode"].first().unstack())
    return errors[is_better].drop(columns=["ours", "set", "mode"])


if __name__ == "__main__":
    folds = ((name, back) for name, (count, _) in ORIGINS.items() for back in range(count))
    errors = Parallel(-1, verbose=5)(delayed(_errors)(*fold) for fold in folds)
    errors = _in_better_modes(pd.concat(errors, ignore_index=True))
    errors.to_csv(FOLDER / "peers.csv", index=False, float_format="%.6g")
