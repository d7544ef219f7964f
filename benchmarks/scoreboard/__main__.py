"""Run parts of the scoreboard, and print each row beside its peer and the last committed run."""

import argparse

import pandas as pd
from joblib import Parallel

from benchmarks.scoreboard import clearance, forecasts, ordering, prices
from benchmarks.scoreboard.tables import FOLDER, as_markdown

PARTS = {"forecasts": forecasts, "prices": prices, "ordering": ordering, "clearance": clearance}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(PARTS), help=", ".join(PARTS))
    parser.add_argument("--small", action="store_true", help="a few cases; nothing is written")
    options = parser.parse_args()
    for part in options.parts:
        scores = pd.concat(Parallel(-1, batch_size=1)(PARTS[part].jobs(options.small)))
        if part == "forecasts":
            scores = forecasts.with_best_peers(forecasts.without_rare_depths(scores))
        if not options.small:
            scores.to_csv(FOLDER / f"{part}.csv", index=False, float_format="%.6g")
        for table, text in as_markdown(part, scores).items():
            print(f"\n{table}\n{text}")


if __name__ == "__main__":
    main()
