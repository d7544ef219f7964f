"""Order files that overlap, so that each sale in them counts once."""

from itertools import combinations

import pandas as pd

from priceplace.errors import Caution, Note

_OF_A_SALE = ["date", "product", "zone", "warehouse", "quantity", "unit_price"]
_SAME_ORDERS = 0.7  # of the shorter file's lines on the days that both have
_LEAST_TWINS = 6  # rows of a day
_SAME_EXPORT, _MAY_BE_SAME = 0.9, 0.5  # shares of the distinct rows that agree


def repeated_lines(files: list[pd.DataFrame]) -> tuple[list[pd.Series], list[Note]]:
    """For each file's rows, marks those that another file has too. The file that ends later wins.

    Without order numbers, two channels can have equal rows by chance. So two files are taken for
    exports of the same orders only if nearly all their rows agree on the days that they share.
    """
    repeats, notes = [pd.Series(False, rows.index) for rows in files], list[Note]()
    spans = {n: (rows.date.min(), rows.date.max()) for n, rows in enumerate(files)}
    dated = [n for n in spans if pd.notna(spans[n][0])]
    for older, newer in combinations(sorted(dated, key=lambda n: spans[n][1]), 2):
        first, last = max(spans[older][0], spans[newer][0]), spans[older][1]
        if first > last:
            continue
        old, new = (files[n][files[n].date.between(first, last)] for n in (older, newer))
        names = f"{files[older].file.iloc[0]} and {files[newer].file.iloc[0]}"
        days = f"from {first.date()} to {last.date()}"
        has_ids = "order_id" in old and "order_id" in new
        if has_ids:
            is_repeat = _order_marks(old).isin(_order_marks(new)) & old.order_id.notna()
        # Two tills may number their orders alike, and then only some lines match by chance.
        if has_ids and is_repeat.sum() >= _SAME_ORDERS * min(len(old), len(new)):
            of_old, of_new = old.index[is_repeat], new.index[:0]
        elif (agreement := _agreement(old, new, [first, last])) >= _SAME_EXPORT and not has_ids:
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


def pasted_twice(rows: pd.DataFrame) -> list[Note]:
    """A caution if whole days of one file are in it twice, with the same order numbers."""
    if "order_id" not in rows or not rows.order_id.duplicated().any():
        return []
    is_twin = _marks(rows, [*_OF_A_SALE, "order_id"]).duplicated(keep=False)
    by_day = is_twin.groupby(rows.date).agg(["all", "size"])
    if len(days := by_day.index[by_day["all"] & (by_day["size"] >= _LEAST_TWINS)]) < 2:
        return []
    said = f"every row of {len(days):,} days from {days[0].date()} is there twice, and counts twice"
    return [Caution(f"{rows.file.iloc[0]}: {said}. Give the exports as files of their own.")]


def _order_marks(rows: pd.DataFrame) -> pd.Series:
    ids = rows.order_id.str.replace(r"\.0$|\W", "", regex=True).str.lower()
    return _marks(rows.assign(order_id=ids), ["date", "product", "zone", "order_id"])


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
