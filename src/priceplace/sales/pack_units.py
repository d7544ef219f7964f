"""Quantities that are counted in different units, such as dozens beside single items."""

import re

import numpy as np
import pandas as pd

from priceplace.errors import Caution, Note, some
from priceplace.sales.reading.measures import KILOGRAMS

_PIECES = {
    **dict.fromkeys(("each", "ea", "unit", "pc", "pce", "piece", "item", "single", "stk", "no"), 1),
    **{"pair": 2, "pr": 2, "half dozen": 6, "dozen": 12, "doz": 12, "dz": 12, "gross": 144},
}
_PACK = r"(?:pack|pk|box|bx|case|cs|carton|ctn|set|bag|bundle|tray)"
_PACK_OF = re.compile(rf"{_PACK}\W*(?:of|x)?\W*(\d+)|(\d+)\W*(?:per\W*)?{_PACK}")

_NO_UNITS = pd.DataFrame(
    {
        "unit": pd.Series(dtype=str),
        "measure": pd.Series(dtype=str),
        "amount": pd.Series(dtype=float),
    },
    pd.Index([], dtype=str, name="product"),
)


def _measure(unit: str) -> tuple[str, float]:
    """What the unit measures, and how much. One that is not known measures only itself."""
    word = re.sub(r"(\(s\)|s|\.)$", "", unit.casefold().strip())
    if word in KILOGRAMS:
        return "weight", KILOGRAMS[word]
    if found := _PACK_OF.fullmatch(unit.casefold().strip()):
        return "pieces", float(found[1] or found[2]) or 1
    return ("pieces", _PIECES[word]) if word in _PIECES else (word, 1)


def _stated_factors(rows: pd.DataFrame) -> pd.Series:
    return pd.Series(rows.get("unit_factor"), rows.index, float).where(lambda own: own > 0)


def _with_measures(rows: pd.DataFrame) -> pd.DataFrame:
    """The product, measure and size of each row that names a unit."""
    named = rows.loc[_stated_factors(rows).isna(), ["product", "unit"]].dropna().astype(str)
    units = [unit for unit in named.unit.unique() if re.search(r"[^\W\d]", unit)]
    measures = pd.DataFrame(map(_measure, units), units, ["measure", "amount"])
    return named.join(measures.astype({"amount": float}), on="unit", how="inner")


def selling_units(lines: pd.DataFrame) -> pd.DataFrame:
    """By product, the unit that it is planned in: its smallest pack, or its commonest weight."""
    counts = _with_measures(lines).value_counts().reset_index(name="lines")
    counts["is_pieces"] = counts.measure == "pieces"
    counts["pack"] = counts.amount.where(counts.is_pieces, 0)
    ranked = counts.sort_values(
        ["is_pieces", "pack", "lines", "unit"], ascending=[False, True, False, True]
    )
    return ranked.drop_duplicates("product").set_index("product")[["unit", "measure", "amount"]]


def unit_factors(rows: pd.DataFrame, selling: pd.DataFrame) -> tuple[np.ndarray, list[Note]]:
    """By row, how many of its product's `selling` units it counts in, and notes on that.

    A row's own `unit_factor` goes first. A product whose orders name no unit sells singly.
    """
    stated = _stated_factors(rows)
    if rows.unit.isna().all():
        return stated.fillna(1).to_numpy(), []
    named = _with_measures(rows).join(selling.add_suffix("_sold"), on="product")
    is_unnamed = named.unit_sold.isna() & (named.measure != "weight")
    named.loc[is_unnamed, ["unit_sold", "measure_sold", "amount_sold"]] = ["Each", "pieces", 1.0]
    named = named.dropna(subset="unit_sold")
    is_known = named.measure == named.measure_sold
    factors = (named.amount / named.amount_sold).where(is_known, 1)

    notes: list[Note] = []
    if len(converted := named.assign(factor=factors)[factors != 1].drop_duplicates()):
        said = (f"{r.unit!r} as {r.factor:g} of {r.product}" for r in converted.itertuples())
        notes.append(f"{rows.file.iloc[0]}: units are converted, with {some(said, 3)}.")
    if len(unknown := named[~is_known].drop_duplicates()):
        said = (f"{r.unit!r} beside {r.unit_sold!r} for {r.product}" for r in unknown.itertuples())
        notes.append(
            Caution(
                f"{rows.file.iloc[0]}: a unit of unknown size counts as 1: {some(said, 3)}. Write "
                "its size, as in 'Case of 12'."
            )
        )
    return stated.fillna(factors).fillna(1).to_numpy(float), notes


def in_selling_units(lines: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame, list[Note]]:
    """The order lines, each product's selling unit, and notes."""
    if not (len(lines.unit.cat.categories) or "unit_factor" in lines):
        return lines, _NO_UNITS, []
    selling = selling_units(lines)
    factors, notes = unit_factors(lines, selling)
    prices = lines.filter(["unit_price", "list_price", "goods_cost"]).div(factors, axis=0)
    return lines.assign(quantity=lines.quantity * factors, **prices), selling, notes
