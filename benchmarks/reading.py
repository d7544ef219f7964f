"""Reading, validating and cleaning 5 million CSV lines, against pandas.read_csv."""

import tempfile

import pandas as pd

from benchmarks.common import configured, stopwatch, verdict, write_market
from priceplace.pipeline.stages.read import load_dataset


def main():
    with tempfile.TemporaryDirectory() as folder:
        lines, path = write_market(folder, 1000, 5000), f"{folder}/orders.csv"
        data, plain, ours = configured("data=file", f"data.path={path}").data, [], []
        for _ in range(3):
            with stopwatch() as watch:
                pd.read_csv(path, parse_dates=["date"])
            plain.append(watch.seconds)
            with stopwatch() as watch:
                load_dataset(data)
            ours.append(watch.seconds)
    ratio = min(ours) / min(plain)
    print(f"{lines:,} lines, best of 3: pandas {min(plain):.2f} s, ours {min(ours):.2f} s")
    verdict("time over pandas's", f"{ratio:.2f}×", ratio <= 2, "2×")


if __name__ == "__main__":
    main()
