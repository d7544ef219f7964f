"""Plotly figures as plain dicts. The page's script adds the layout that they share."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from priceplace.reporting.page import label

Figure = dict[str, Any]
# Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness.
BLUE, ORANGE, GREEN, PINK, SKY, RED, GREY = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#CC79A7",
    "#56B4E9",
    "#D55E00",
    "#666666",
)
COLOURS = (BLUE, ORANGE, GREEN, PINK, SKY, RED, GREY)
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "x", "cross", "star")
_MOST_BARS = 25
_TILES = """
AK .. .. .. .. .. .. .. .. .. ME
.. .. .. .. .. WI .. .. .. VT NH
WA ID MT ND MN IL MI .. NY MA ..
OR NV WY SD IA IN OH PA NJ CT RI
CA UT CO NE MO KY WV VA MD DE ..
.. AZ NM KS AR TN NC SC DC .. ..
.. .. .. OK LA MS AL GA .. .. ..
HI .. .. TX .. .. .. .. FL .. PR"""


def figure(traces: Iterable[dict[str, Any]], x: str, y: str, **layout: Any) -> Figure:
    for axis, title in (("xaxis", x), ("yaxis", y)):
        layout[axis] = {"title": {"text": title}, **layout.get(axis, {})}
    return {"data": list(traces), "layout": layout}


def ranked_bars(values: pd.Series, unit: str) -> Figure | None:
    """The largest values that are above zero, by name. None if there are not two to compare."""
    shown = values[values > 0].sort_values(ascending=False, kind="stable")
    if len(shown) < 2:
        return None
    if len(shown) > _MOST_BARS:
        unit = f"{unit} (top {_MOST_BARS} of {len(shown):,})"
    shown = shown.head(_MOST_BARS)
    bar: dict[str, Any] = {
        "type": "bar",
        "orientation": "h",
        "x": list(shown),
        "y": list(map(label, shown.index)),
    }
    bar |= {"marker": {"color": BLUE}, "hovertemplate": "%{y}: %{x:,.0f}<extra></extra>"}
    bar["texttemplate"] = "%{x:,.0f}"
    axis = {"type": "category", "autorange": "reversed", "dtick": 1}
    return figure([bar], unit, "", yaxis=axis, height=90 + 20 * len(shown))


def by_place(values: pd.Series, unit: str) -> Figure | None:
    """A tile map when the places are US states, and bars otherwise."""
    grid = [row.split() for row in _TILES.strip().splitlines()]
    if len(values) < 10 or not set(values.index) <= set(np.ravel(grid)):
        return ranked_bars(values, unit)
    shared = {
        "type": "heatmap",
        "xgap": 3,
        "ygap": 3,
        "texttemplate": "%{text}",
        "hoverongaps": False,
    }

    def layer(cell: Any) -> dict[str, Any]:
        z = [[None if state == ".." else cell(state) for state in row] for row in grid]
        text = [
            [s if v is not None else "" for s, v in zip(*pair, strict=True)]
            for pair in zip(grid, z, strict=True)
        ]
        return {**shared, "z": z, "text": text, "textfont": {"size": 11}}

    empty = layer(lambda state: None if values.get(state, 0) > 0 else 0)
    empty |= {
        "colorscale": [[0, "#f0f0f0"], [1, "#f0f0f0"]],
        "showscale": False,
        "hoverinfo": "skip",
    }
    filled = layer(lambda state: values[state] if values.get(state, 0) > 0 else None)
    filled |= {
        "colorscale": [[0, "#deebf7"], [0.3, "#6baed6"], [1, "#08306b"]],
        "zmin": 0,
        "zmax": values.max(),
        "colorbar": {
            "title": {"text": unit, "side": "top"},
            "orientation": "h",
            "y": -0.25,
            "thickness": 10,
        },
        "hovertemplate": "%{text}: %{z:,.0f}<extra></extra>",
    }
    hidden = {"visible": False, "fixedrange": True}
    return figure(
        [empty, filled], "", "", xaxis=hidden, yaxis={**hidden, "autorange": "reversed"}, height=380
    )


def grouped_bars(table: pd.DataFrame, x: str, y: str) -> Figure:
    """One group for each row of `table`, and one colour for each column."""
    bars = [
        {
            "type": "bar",
            "name": name,
            "x": list(table.index),
            "y": list(column),
            "marker": {"color": colour},
        }
        for (name, column), colour in zip(table.items(), COLOURS, strict=False)
    ]
    return figure(bars, x, y, xaxis={"type": "category"}, showlegend=len(bars) > 1)


def lines(series: Mapping[str, pd.Series], x: str, y: str, **layout: Any) -> Figure:
    traces = [
        {
            "name": label(name),
            "x": list(values.index),
            "y": list(values),
            "mode": "lines+markers" if len(values) < 60 else "lines",
            "line": {"color": COLOURS[n % len(COLOURS)]},
            "marker": {"symbol": _SYMBOLS[n % len(_SYMBOLS)], "size": 7},
        }
        for n, (name, values) in enumerate(series.items())
    ]
    return figure(traces, x, y, showlegend=len(traces) > 1, **layout)


def intervals(table: pd.DataFrame, x: str) -> Figure:
    """A dot and whiskers for each row of value, low and high."""
    value, low, high = table.to_numpy(float).T
    whiskers = {"type": "data", "array": high - value, "arrayminus": value - low, "color": BLUE}
    dots = {"x": value, "y": list(table.index), "mode": "markers", "error_x": whiskers}
    dots |= {
        "marker": {"color": BLUE, "size": 11},
        "hovertemplate": "%{y}: %{x:.2f}<extra></extra>",
    }
    axes = {
        "yaxis": {"type": "category", "autorange": "reversed"},
        "xaxis": {"zerolinecolor": GREY},
    }
    return figure([dots], x, "", height=110 + 42 * len(table), **axes)
