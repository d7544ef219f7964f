"""Wall time of the default commands with nothing built, against the first release."""

import tempfile
from pathlib import Path

from benchmarks.common import verdict
from benchmarks.releases import ROOT, checkouts, compare, run_in

REPEATS = {"priceplace plan": 3, "dvc repro": 1}


def main():
    with tempfile.TemporaryDirectory() as folder:
        copies = checkouts(folder)
        seconds, _ = run_in(copies["ours"], "priceplace --help")
        verdict("priceplace --help", f"{seconds:.2f} s", seconds <= 0.5, "0.5 s")
        for copy in copies.values():
            run_in(copy, "git init -q")
        for command, repeats in REPEATS.items():
            before, ours, _ = compare(copies, command, repeats)
            shown = f"{ours:.1f} s against {before:.1f} s, {before / ours:.2f}× as fast"
            verdict(command, shown, before / ours >= 1.5, "1.5×")
        same = all(
            file.read_text() == Path(copies["ours"], "metrics", file.name).read_text()
            for file in ROOT.glob("metrics/*.json")
        )
        verdict("metrics against the committed ones", "same" if same else "different", same, "same")


if __name__ == "__main__":
    main()
