"""The scores as tables. As a stage, it writes them into the manual and logs them to MLflow."""

import io
import json
import re
import subprocess
from pathlib import Path

import pandas as pd

from benchmarks.scoreboard.scores import KEY, figure, mean_change, with_interval
from benchmarks.scoreboard.sets import HORIZONS, REAL, WORK
from priceplace.tracking.runs import Run, log_run
from priceplace.tracking.store import TrackingStore

FOLDER, PAGES = Path("scoreboard"), (Path("docs/results.md"), Path("README.md"))
_PARTS = ("forecasts", "prices", "ordering", "clearance")
# By table: what its rows are, the style of its figures, and whether a higher one is better.
_TABLES = {
    "means": ("Data, weeks ahead", ".3f", False),
    "medians": ("Data, weeks ahead", ".3f", False),
    "simple": ("Data, weeks ahead", ".3f", False),
    "ranges": ("Data", ".1%", False),
    "changes": ("Data, change of price", ".0%", False),
    "intervals": ("Shop", ".0%", False),
    "sure_changes": ("Shop", ".0%", True),
    "one_plan": ("Shop", ".0%", True),
    "weekly": ("Shop", ".0%", True),
    "placebo": ("Shop", ".1%", False),
    "right_prices": ("Shop", ".2%", True),
    "ordering": ("Shop", ".2f", False),
    "clearance": ("Shop", ".1%", True),
}
# Where a figure should equal its peer: the verdicts on a lower one, and on a higher one.
_MISSES = {
    "ranges": ("**too wide**", "**too narrow**"),
    "intervals": ("**too narrow**", "**too wide**"),
    "changes": ("**too low**", "**too high**"),
}
_HEADLINES = {
    "Forecast error (WAPE), 1 to 4 weeks: gift shop": ("means", "gift_shop, 4"),
    "The same: Walmart": ("means", "walmart, 4"),
    "The same: canned tuna with deep cuts": ("means", "tuna, 4"),
    "Share of the possible gain from prices, **planted** in the gift shop": (
        "one_plan",
        "gift shop, planted",
    ),
    "The same over 16 weeks, in **simulated** shops": ("weekly", "simulated"),
    "Prices changed where none had ever moved, with no price list": (
        "placebo",
        "gift shop, no price list",
    ),
    "Cost of ordering over the peer's: VN2": ("ordering", "vn2"),
    "The same: gift shop": ("ordering", "gift_shop"),
    "The same: orange juice, whose deep offers are not listed": ("ordering", "orange_juice"),
    "Markdowns' share of the best earnings, **simulated**": ("clearance", "simulated"),
}


def read(source):
    return pd.read_csv(source, dtype={"origin": str})


def last_committed(part):
    command = ["git", "show", f"HEAD:{(FOLDER / part).as_posix()}.csv"]
    done = subprocess.run(command, capture_output=True, text=True)
    return read(io.StringIO(done.stdout if not done.returncode else ",".join([*KEY, "ours"])))


def compared(rows):
    """One row's cells. `before` has our scores in the last committed run."""
    _, style, is_higher_better = _TABLES[rows.table.iloc[0]]
    ours, theirs = figure(rows, "ours"), figure(rows, "theirs")
    lead = pd.Series((ours - theirs)[1:] * (1 if is_higher_better else -1))
    ahead, behind = _MISSES.get(rows.table.iloc[0], ("better", "**worse**"))
    verdict = ahead if lead.quantile(0.025) > 0 else behind if lead.quantile(0.975) < 0 else ""
    is_paired = rows.before.notna().all()
    return {
        "Ours": f"{ours[0]:{style}}".replace("-", "−"),
        "Peer": f"{theirs[0]:{style}}, {rows.peer.iloc[0]}".replace("-", "−", int(theirs[0] < 0)),
        "Ours less the peer's": f"{with_interval(ours - theirs, f'+{style}')} {verdict}".strip(),
        "Ours less the last run's": with_interval(ours - figure(rows, "before"), f"+{style}")
        if is_paired
        else "",
    }


def _with_before(part, scores):
    before = last_committed(part).set_index(KEY).ours.astype(float)
    return scores.assign(before=before.reindex(scores.set_index(KEY).index).to_numpy())


def as_markdown(part, scores):
    """By table."""
    return {
        table: markdown(
            {_TABLES[table][0]: row, **compared(rows)}
            for row, rows in own.groupby("row", sort=False)
        )
        for table, own in _with_before(part, scores).groupby("table", sort=False)
    }


def _averages(scores, metrics):
    """Over the sets as they are given, which are order lines where they can be."""
    for table in ("means", "medians"):
        own = scores[scores.table == table]
        row = {"Our error against": own.peer.iloc[0]}
        for weeks in HORIZONS:
            sets = own[own.row.isin([f"{name}, {weeks}" for name in REAL])].groupby("row")
            change = mean_change(
                [figure(rows, "ours") / figure(rows, "theirs") for _, rows in sets]
            )
            metrics[f"against.{own.peer.iloc[0]}.{weeks}"] = change[0]
            row[f"Weeks 1 to {weeks}" if weeks > 1 else "Week 1"] = with_interval(change, "+.0%")
        yield row


def markdown(rows):
    table = pd.DataFrame(rows)
    lines = [list(table), ["---"] * table.shape[1], *table.to_numpy()]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def write_blocks(blocks):
    """Into the pages, between the comments that name them."""
    for page in PAGES:
        text = re.sub(
            rf"<!-- ({'|'.join(blocks)}) -->.*?<!-- end -->",
            lambda found: f"<!-- {found[1]} -->\n{blocks[found[1]]}\n<!-- end -->",
            page.read_text("utf-8"),
            flags=re.DOTALL,
        )
        page.write_text(text, "utf-8")


def main():
    parts = {part: read(FOLDER / f"{part}.csv") for part in _PARTS}
    scores = pd.concat(_with_before(*own) for own in parts.items())
    by_row = dict(list(scores.groupby(["table", "row"])))
    metrics = {
        f"{table}.{'_'.join(row.replace(',', '').split())}": figure(rows, "ours")[0]
        for (table, row), rows in by_row.items()
    }
    blocks = {table: text for own in parts.items() for table, text in as_markdown(*own).items()}
    blocks["averages"] = markdown(_averages(scores, metrics))
    blocks["headlines"] = markdown(
        {"": label, **dict(list(compared(by_row[key]).items())[:3])}
        for label, key in _HEADLINES.items()
    )
    write_blocks(blocks)
    metrics = {name: round(float(value), 4) for name, value in metrics.items()}
    (FOLDER / "metrics.json").write_text(json.dumps(metrics, indent=2) + "\n")
    hashes = json.loads((WORK / "hashes.json").read_text())
    run = Run("scoreboard", hashes, metrics, artifacts={"": [PAGES[0], *FOLDER.glob("*.csv")]})
    shown = [name for name in metrics if name.startswith(("against.", "one_plan.", "ordering."))]
    print(log_run(run, "priceplace-scoreboard", TrackingStore(Path.cwd()), shown))


if __name__ == "__main__":
    main()
