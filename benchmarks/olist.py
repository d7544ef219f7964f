"""The backtest and the thesis's study on Olist's real orders, as the commands give them."""

import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.common import real_data, run_measured

POLICIES = ["policy", "profit", "fill_rate", "wape", "bias"]
POLICIES += ["prescriptiveness", "prescriptiveness_low", "prescriptiveness_high"]
MODELS = ["model", "train_ratio", "weighted_r2_random", "weighted_r2_time"]
RUNS = {
    "backtest data=olist_categories": ("policies.csv", POLICIES),
    "backtest data=olist_categories backtest.stock_days=7": ("policies.csv", POLICIES),
    "backtest data=olist": ("policies.csv", POLICIES),
    "study data=olist study.runs=1": ("model_comparison.csv", MODELS),
    "study data=olist_categories study.runs=1": ("model_comparison.csv", MODELS),
}


def main():
    data = real_data()
    for command, (name, columns) in RUNS.items():
        with tempfile.TemporaryDirectory() as folder:
            settings = f"'data.dir={data.absolute()}/olist' tracking.enabled=false out=out"
            run_measured(f"priceplace {command} {settings}", folder)
            table = pd.read_csv(Path(folder, "out", name))
        print(f"\n{command}", table[columns].round(2).to_string(index=False), sep="\n")


if __name__ == "__main__":
    main()
