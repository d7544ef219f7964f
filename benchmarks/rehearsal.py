"""Price advice followed for 16 weeks, in simulated shops of 30 products.

The seeds, the logit and kinked laws and the chasing prices were not used in development.
"""

import argparse

import pandas as pd
from joblib import Parallel, delayed
from scipy import stats

from benchmarks.common import configured, verdict
from priceplace.markets.weekly_shop import make_weekly_shop
from priceplace.operations.rehearsals import make_rehearsal

# For each part, its shops' laws, past pricing, and whether they give weekly totals.
PARTS = {
    "mispriced": [
        (law, pricing, totals)
        for law in ("exponential", "logit", "kinked")
        for pricing, totals in (
            ("wandering", False),
            ("chasing", False),
            ("wandering", True),
            ("sales", True),
        )
    ],
    "right": [("exponential", "right", False), ("logit", "right", True)] * 2,
    "misleading": [("exponential", "misleading", False), ("constant", "misleading", True)] * 2,
}


def score(seed, law, pricing, totals):
    config = configured("data=weekly_shop", f"rehearse.totals={totals}", "jobs=1")
    figures = make_rehearsal(make_weekly_shop(seed, law, pricing), config)[1]
    return {"seed": seed, "law": law, "pricing": pricing, "totals": totals, **figures}


def report_mispriced(shops):
    possible, lead = shops.possible_gain.mean(), shops.gain - shops.regression_gain
    half_width = stats.t.ppf(0.975, len(lead) - 1) * lead.sem() / possible
    shown = f"{shops.gain.mean() / possible:.0%}, {lead.mean() / possible:+.0%} ± {half_width:.0%}"
    is_met = lead.mean() / possible + half_width >= 0
    verdict("share of the possible gain, and its lead", shown, is_met, "the regression's")
    for totals, coverage in shops.groupby("totals").coverage.mean().items():
        form = "totals" if totals else "lines"
        verdict(
            f"80% intervals from {form}", f"{coverage:.0%}", 0.72 <= coverage <= 0.88, "72% to 88%"
        )


def report_right(shops):
    verdict("gain", f"{shops.gain.mean():+.2%}", shops.gain.mean() > -0.01, "above -1%")


def report_misleading(shops):
    print(
        f"{shops.taken_back.sum()} of {shops.losing_products.sum()} losing changes were taken "
        f"back, "
        f"after {shops.weeks_to_take_back.mean():.1f} weeks. They cost "
        f"{shops.cost_of_losing.mean():.1%} of profit."
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(PARTS))
    parser.add_argument("--seed", type=int, default=7000, help="the first")
    options = parser.parse_args()
    reports = {
        "mispriced": report_mispriced,
        "right": report_right,
        "misleading": report_misleading,
    }
    for part in options.parts:
        jobs = (delayed(score)(seed, *shop) for seed, shop in enumerate(PARTS[part], options.seed))
        shops = pd.DataFrame(Parallel(-1)(jobs))
        print(f"\n{shops.round(3).to_string(index=False)}")
        reports[part](shops)


if __name__ == "__main__":
    main()
