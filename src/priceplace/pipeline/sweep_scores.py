"""What a job of a sweep is judged on, from the tables in its folder. The first measure ranks."""

import pandas as pd

from priceplace.evaluation.leaderboard import Score
from priceplace.evaluation.ordering_replay import OURS
from priceplace.reporting.page import Results


def scores_of(command: str, job: Results) -> dict[str, Score]:
    """Empty for a command that scores nothing."""
    if command == "cv":
        rows = job["cv_weeks"]
        rows = rows.assign(
            absolute_error=(rows.actual - rows["mean"]).abs(), scored_units=rows.actual
        )
        return {"wape": _error({"origin": rows, "product": rows}, rows.actual.sum())}
    if command == "backtest" and "ordering_products" in job:
        weeks, products = (
            job[own][job[own].rule == OURS] for own in ("ordering_weeks", "ordering_products")
        )
        tables, basis = {"date": weeks, "product": products}, (weeks.sold + weeks.lost).sum()
        return {
            "cost": _total(tables, "cost", basis, is_a_loss=True),
            "wape": _error(tables, basis),
        }
    if command == "backtest":
        weeks, products = (
            job[own][job[own].policy == OURS] for own in ("backtest", "backtest_products")
        )
        tables, basis = {"date": weeks, "product": products}, weeks.demand.sum()
        return {"profit": _total(tables, "profit", basis), "wape": _error(tables, basis)}
    if command == "rehearse":
        rows = job["rehearsal"]
        basis = (rows.true_elasticity * rows.best_price).sum()
        return {"profit": _total({"date": rows, "product": rows}, "profit", basis)}
    if command == "study":
        held_out = job["tuning"][job["tuning"].split == "time"].rename(
            columns={"units": "scored_units"}
        )
        grid = job["grid"].assign(
            profit=lambda rows: rows.profit / rows.groupby("product").profit.transform("size")
        )
        return {
            "wape": _error({"product": held_out}, held_out.scored_units.sum()),
            "profit": _total({"product": grid}, "profit", job["revenue"].revenue.sum()),
        }
    return {}


def _error(tables: dict[str, pd.DataFrame], basis: float) -> Score:
    sums = [
        rows.groupby(key).agg(amount=("absolute_error", "sum"), scale=("scored_units", "sum"))
        for key, rows in tables.items()
    ]
    return Score(sums, basis, is_a_loss=True)


def _total(
    tables: dict[str, pd.DataFrame], column: str, basis: float, is_a_loss: bool = False
) -> Score:
    sums = [rows.groupby(key).agg(amount=(column, "sum")) for key, rows in tables.items()]
    return Score([own.assign(scale=1 / len(own)) for own in sums], basis, is_a_loss)
