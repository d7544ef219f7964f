"""A sweep's leaderboard in words, for the terminal, the page and MLflow."""

from typing import Any

import pandas as pd

_NAMES = {
    "wape": "forecast error (WAPE)",
    "profit": "profit",
    "cost": "cost of holding and of lost sales",
}
_LATER_WEEKS = {"cv": "cv.origins=1", "backtest": "backtest.weeks=4"}
COLUMNS = ("score", "gap", "gap_low", "gap_high", "verdict")


def measures_of(board: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The `job`, its `label` and its COLUMNS for each measure, from the best down."""
    found = {board.measure.iloc[0]: board[["job", "label", *COLUMNS]]}
    for name in (own for own in _NAMES if own in board):
        columns = ["job", "label", name, *(f"{name}_{own}" for own in COLUMNS[1:])]
        found[name] = board[columns].set_axis(["job", "label", *COLUMNS], axis=1)
    return {
        name: rows.sort_values(["gap", "verdict"], kind="stable") for name, rows in found.items()
    }


def standings(board: pd.DataFrame) -> dict[str, list[str]]:
    """Under a heading for each measure, a sentence for each job."""
    return {
        f"By {_NAMES[name]}": [
            _sentence(
                row,
                ".3f" if name == "wape" else ",.0f" if rows.score.abs().max() > 1000 else ",.2f",
            )
            for row in rows.itertuples()
        ]
        for name, rows in measures_of(board).items()
    }


def _sentence(row: Any, style: str) -> str:
    gap = f"It is behind by {row.gap:{style}}"
    interval = f"{gap} ({row.gap_low:{style}} to {row.gap_high:{style}})"
    verdicts = {
        "best": "It is the best.",
        "same": "It did just as the best did.",
        "unpaired": "It was scored on other sales than the best, so the two cannot be compared.",
        "worse": f"{interval}, which is real.",
        "unsure": f"{interval if pd.notna(row.gap_low) else gap}, which may be noise.",
    }
    return f"{row.label}: {row.score:{style}}. {verdicts[row.verdict]}"


def cautions(board: pd.DataFrame, command: str, last_day: str | None) -> list[str]:
    """`last_day` is the last that was scored."""
    winners = {
        name: rows[rows.gap == 0].label.tolist() for name, rows in measures_of(board).items()
    }
    found = []
    if not set.intersection(*map(set, winners.values())):
        said = (f"{labels[0]} by {_NAMES[name]}" for name, labels in winners.items())
        found.append(f"Error and money disagree. The best is {', and '.join(said)}.")
    if command == "cv":
        found.append("Error is not money. The same sweep of `backtest` shows both.")
    if command == "study":
        found.append(
            "The study's profit is on its own forecasts, so a hopeful model seems to earn more."
        )
    if len(board) > 2:
        found.append(
            f"The best of {len(board)} jobs is flattered, since it was picked on these same sales."
        )
        if last_day and command in _LATER_WEEKS:
            until = (pd.Timestamp(last_day) - pd.Timedelta(weeks=4)).date()
            found[-1] += (
                f" To score it on later weeks, sweep with data.until={until}, and then run the "
                f"winner on all the orders with {_LATER_WEEKS[command]}."
            )
    return found
