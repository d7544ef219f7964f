"""One name for each zone and warehouse, however the tables spell it."""

import re
from collections import Counter
from collections.abc import Sequence
from unicodedata import normalize

import numpy as np
import pandas as pd

from priceplace.sales.reading.headers import plain
from priceplace.sales.reading.names import recoded
from priceplace.sales.states import STATES, state_of_zip

_BY_NAME = {plain(name): code for code, name in STATES["name"].items()}
_BY_NAME |= {plain(prefix + code): code for code in STATES.index for prefix in ("", "US")}
_BY_NAME["washingtondc"] = "DC"
_ZIP = re.compile(r"'?(\d{3,5})(-\d{4})?", re.ASCII)
_MOSTLY = 0.6
_COUNTRY_SPELLINGS = dict.fromkeys(["usa", "unitedstates", "unitedstatesofamerica"], "us")
_COUNTRY_SPELLINGS |= dict.fromkeys(["uk", "unitedkingdom", "greatbritain"], "gb")
_COUNTRY_SPELLINGS |= {"canada": "ca", "australia": "au", "germany": "de", "india": "in"}


def us_state(name: str) -> str | None:
    """The code of a state's name or code."""
    return _BY_NAME.get(plain(name))


def with_countries(zones: pd.Series, countries: pd.Series) -> tuple[pd.Series, list[str]]:
    """A blank zone becomes its country. A name that two countries share gets the country added.

    The country with most rows keeps its names. If it is the US, no other may use a state's.
    """
    width = len(countries.cat.categories) + 1
    pair_of_row, pairs = pd.factorize(
        (zones.cat.codes.to_numpy(int) + 1) * width + countries.cat.codes.to_numpy(int) + 1
    )
    table = pd.DataFrame(
        {
            "region": pd.Categorical.from_codes(pairs // width - 1, dtype=zones.dtype),
            "country": pd.Categorical.from_codes(pairs % width - 1, dtype=countries.dtype),
            "rows": np.bincount(pair_of_row),
        }
    ).astype({"region": str, "country": str})
    code = table.country.map(plain, na_action="ignore").replace(_COUNTRY_SPELLINGS)
    home = table.rows.groupby(code).sum().idxmax()
    code, name = code.fillna(home), table.region.fillna(table.country)
    spelling = name.map(plain, na_action="ignore")
    is_taken = code.groupby(spelling).transform("nunique") > 1
    if home == "us":
        is_taken |= spelling.isin(_BY_NAME) | name.str.fullmatch(_ZIP.pattern)
    apart = (name + ", " + table.country).where(table.region.notna(), name + " (country)")
    is_renamed = is_taken & (code != home)

    notes = []
    if stood_in := table.rows[table.region.isna() & table.country.notna()].sum():
        notes.append(
            f"{stood_in:,} rows have no state or province, so their country is their zone."
        )
    if is_renamed.any():
        notes.append(f"Zones told apart by their country: {'; '.join(apart[is_renamed][:5])}.")
    return pd.Series(
        recoded(pair_of_row, apart.where(is_renamed, name).tolist()), zones.index
    ), notes


def us_share(countries: pd.Series) -> float:
    """Of the rows that name a country; NaN if none does."""
    counts = countries.value_counts()
    is_us = [_COUNTRY_SPELLINGS.get(plain(name), plain(name)) == "us" for name in counts.index]
    return counts[is_us].sum() / counts.sum() if counts.sum() else np.nan


def _counts(columns: Sequence[pd.Series]) -> Counter[str]:
    """Rows by name: the commonest first, and then by the alphabet."""
    totals = Counter[str]()
    for column in columns:
        names = column.array
        rows = np.bincount(names.codes.astype(int) + 1, minlength=len(names.categories) + 1)[1:]
        totals.update(dict(zip(map(str, names.categories.tolist()), rows.tolist(), strict=True)))
    return Counter(dict(sorted(totals.items(), key=lambda own: (-own[1], own[0]))))


def renamed(column: pd.Series, names: dict[str, str]) -> pd.Series:
    new_names = [names.get(name, name) for name in column.cat.categories]
    if new_names == sorted(new_names) == list(column.cat.categories):
        return column
    return pd.Series(recoded(column.cat.codes.to_numpy(), new_names), column.index)


def merge_spellings(columns: Sequence[pd.Series]) -> list[pd.Series]:
    """Names that differ only in case or spacing become the commonest of them."""
    chosen: dict[str, str] = {}
    names = {
        name: chosen.setdefault(
            "".join(normalize("NFKC", name).casefold().split()), " ".join(name.split())
        )
        for name in _counts(columns)
    }
    return [renamed(column, names) for column in columns]


def as_states(
    columns: Sequence[pd.Series], header: str, share_in_us: float
) -> tuple[list[pd.Series], list[str]]:
    """Turn US state names and ZIP codes into state codes, if the first column is mostly such.

    Georgia among countries stays Georgia, and store numbers stay store numbers. `share_in_us` is
    what a column of countries says, or NaN.
    """
    counts = _counts(columns[:1])
    every = _counts(columns)
    names = {name: _BY_NAME[plain(name)] for name in every if plain(name) in _BY_NAME}
    zips = {name: found[1] for name in every if (found := _ZIP.fullmatch(name))}
    says_zip = re.search("zip|post", plain(header))
    full = sum(counts[name] for name, digits in zips.items() if len(digits) == 5)
    if not says_zip and (
        re.search("store|market", plain(header)) or full < sum(counts[name] for name in zips) / 2
    ):
        zips = {}
    # A spreadsheet drops the leading zeros of New England's ZIP codes.
    states = {
        name: state for name, digits in zips.items() if (state := state_of_zip(digits.zfill(5)))
    }
    known = [name in names or name in states for name in counts]
    least = _MOSTLY * (share_in_us if share_in_us >= 0.5 else 1)
    if (
        "country" in plain(header)
        or not len(counts)
        or share_in_us == 0
        or np.average(known, weights=np.array([*counts.values()]) + 1e-9) < least
    ):
        return list(columns), []
    note = (
        f"{len(states):,} zones are read as US ZIP codes and merged into states. If they are "
        "not, set data.us_states=false."
    )
    return [renamed(column, names | states) for column in columns], [note] if states else []
