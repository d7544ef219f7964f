"""Order files that overlap, so that each sale in them counts once."""

from itertools import combinations

import pandas as pd

from priceplace.errors import Caution

_OF_A_SALE = ["date", "product", "zone", "warehouse", "quantity", "unit_price"]
_OF_AN_ORDER = ["date", "product", "order_id"]
_SAME_EXPORT, _MAY_BE_SAME = 0.9, 0.5  # shares of the distinct rows that agree


def repeated_lines(files: list[pd.DataFrame]) -> tuple[list[pd.Series], list[str]]:
    """For each file's rows, marks those that another file has too. The file that ends later wins.

    Without order numbers, two channels can have equal rows by chance. So two files are taken for
    exports of the same orders only if nearly all their rows agree on the days that they share.
    """
    repeats, notes = [pd.Series(False, rows.index) for rows in files], list[str]()
    spans = {n: (rows.date.min(), rows.date.max()) for n, rows in enumerate(files)}
    dated = [n for n in spans if pd.notna(spans[n][0])]
    for older, newer in combinations(sorted(dated, key=lambda n: spans[n][1]), 2):
        first, last = max(spans[older][0], spans[newer][0]), spans[older][1]
        if first > last:
            continue
        old, new = (files[n][files[n].date.between(first, last)] for n in (older, newer))
        names = f"{files[older].file.iloc[0]} and {files[newer].file.iloc[0]}"
        days = f"from {first.date()} to {last.date()}"
        if "order_id" in old and "order_id" in new:
            is_repeat = _marks(old, _OF_AN_ORDER).isin(_marks(new, _OF_AN_ORDER))
            of_old, of_new = old.index[is_repeat & old.order_id.notna()], new.index[:0]
        elif (agreement := _agreement(old, new, [first, last])) >= _SAME_EXPORT:
            cut_short = [d for d in (first, last) if (new.date == d).sum() < (old.date == d).sum()]
            of_old = old.index[~old.date.isin(cut_short)]
            of_new = new.index[new.date.isin(cut_short)]
        else:
            if agreement >= _MAY_BE_SAME:
                notes.append(
                    Caution(
                        f"{names} agree in {agreement:.0%} of their rows {days}, and both count. "
                        "If they are exports of the same orders, give those days only once."
                    )
                )
            continue
        repeats[older].loc[of_old], repeats[newer].loc[of_new] = True, True
        if count := len(of_old) + len(of_new):
            notes.append(f"{names} overlap {days}. The {count:,} rows in both count once.")
    return repeats, notes


def _marks(rows: pd.DataFrame, columns: list[str]) -> pd.Series:
    return pd.util.hash_pandas_object(rows[columns], index=False)


def _agreement(old: pd.DataFrame, new: pd.DataFrame, edges: list[pd.Timestamp]) -> float:
    """An export may have only part of its first or last day. So those `edges` are compared only
    if no other day is shared, and then the shorter side need only be part of the longer."""
    inner = [rows[~rows.date.isin(edges)] for rows in (old, new)]
    has_inner = any(len(rows) for rows in inner)
    counts = [
        _marks(rows, _OF_A_SALE).value_counts() for rows in (inner if has_inner else (old, new))
    ]
    ours, theirs = counts[0].align(counts[1], fill_value=0)
    if has_inner:
        return float((ours == theirs).mean())
    shorter = min(ours.sum(), theirs.sum())
    return float(ours.clip(upper=theirs).sum() / shorter) if shorter > 1 else 0.0
