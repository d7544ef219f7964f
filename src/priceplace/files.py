"""Result tables and summaries as files."""

import hashlib
import json
import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow
from pyarrow import compute

from priceplace.sales.reading.names import FORMULA

_NAMES = (
    *("product", "zone", "warehouse", "source", "target", "note", "supplier", "promotion"),
    *("name", "category", "action", "reason", "evidence", "effect", "warehouses"),
    *("purchase_order", "supplier_code", "plan_id"),
)
_DIGITS = 12  # significant digits: enough for cents, and short of last-digit noise
_ROWS_AT_ONCE = 500_000
_IS_FORMULA, _NEEDS_QUOTES = re.compile(FORMULA), re.compile('[",\r\n]')


def file_digest(file: Path) -> str | None:
    if not file.is_file():
        return None
    with file.open("rb") as handle:
        return hashlib.file_digest(handle, "sha256").hexdigest()


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Text that a spreadsheet would run as a formula gets an apostrophe first."""
    header = [_quoted(str(name)) for name in table.columns]
    with path.open("wb") as file:
        file.write(",".join(header).encode() + b"\n")
        for first in range(0, len(table), _ROWS_AT_ONCE):
            columns = [_cells(column) for _, column in table[first : first + _ROWS_AT_ONCE].items()]
            lines = compute.binary_join_element_wise(*columns, ",")
            text = compute.binary_join(pyarrow.ListArray.from_arrays([0, len(lines)], lines), "\n")
            file.writelines([text[0].as_buffer(), b"\n"])


def _cells(column: pd.Series) -> pyarrow.Array:
    """Each distinct value is formatted once, which is several times as quick as `to_csv`."""
    codes, distinct = pd.factorize(column)
    if column.dtype.kind == "f":
        texts = [f"{value:.{_DIGITS}g}" for value in distinct.tolist()]
    elif column.dtype.kind == "O":
        names = map(str, distinct.tolist())
        texts = [_quoted("'" + name if _IS_FORMULA.match(name) else name) for name in names]
    else:
        texts = distinct.astype(str).tolist()
    return pyarrow.array(["", *texts]).take(codes + 1)  # a blank has the code -1


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def read_csv(path: Path) -> pd.DataFrame:
    """Read back one of our own tables, with names kept as text."""
    names = dict.fromkeys(_NAMES, str)
    table = pd.read_csv(path, dtype=names, keep_default_na=False, na_values=[""])
    text = [name for name in names if name in table]
    return table.assign(
        **{name: table[name].str.replace(f"^'({FORMULA})", r"\1", regex=True) for name in text}
    )


def plain(value: Any) -> Any:
    """`value` in JSON's own types. A number that is not finite becomes null."""
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [plain(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return float(f"{value:.{_DIGITS}g}") if math.isfinite(value) else None
    return value


def write_json(content: Mapping[str, Any], path: Path) -> None:
    path.unlink(missing_ok=True)  # it may be a link into DVC's cache
    path.write_text(json.dumps(plain(content), indent=2, ensure_ascii=False) + "\n", "utf-8")


def read_json(path: Path) -> Any:
    return json.loads(path.read_text("utf-8"))


def flatten(content: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    flat = {}
    for key, value in content.items():
        if isinstance(value, Mapping):
            flat.update(flatten(value, f"{prefix}{key}."))
        else:
            flat[f"{prefix}{key}"] = value
    return flat


def metrics_of(summary: Mapping[str, Any]) -> dict[str, float]:
    """The numbers in a summary, under dotted names."""
    return {key: value for key, value in flatten(summary).items() if type(value) in (int, float)}
