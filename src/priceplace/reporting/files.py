"""Result tables and summaries as files."""

import json
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from priceplace.sales.reading.names import FORMULA

_NAMES = ("product", "zone", "warehouse", "source", "target", "note", "supplier", "promotion")
_DIGITS = 12  # significant digits: enough for cents, and short of last-digit noise


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Text that a spreadsheet would run as a formula gets an apostrophe first."""
    text = [name for name, column in table.items() if column.dtype.kind == "O"]
    table = table.assign(
        **{
            name: table[name].astype(str).str.replace(f"^({FORMULA})", r"'\1", regex=True)
            for name in text
        }
    )
    table.to_csv(path, index=False, float_format=f"%.{_DIGITS}g", lineterminator="\n")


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
