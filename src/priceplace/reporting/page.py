"""One self-contained HTML page, made from the files that a command has written."""

import html
from dataclasses import dataclass
from functools import cache
from importlib import resources
from pathlib import Path
from typing import Any

import pandas as pd
from jinja2 import Environment, FileSystemBytecodeCache, PackageLoader, StrictUndefined
from markupsafe import Markup

from priceplace.advice.wording import money
from priceplace.files import plain, read_csv, read_json
from priceplace.sales.dataset import SIMULATED

REPORT = "report.html"


@dataclass(frozen=True)
class Results:
    """A folder of results. Reports read only this, so their numbers are the files' numbers."""

    folder: Path

    def __getitem__(self, table: str) -> pd.DataFrame:
        return read_csv(self.folder / f"{table}.csv")

    def get(self, table: str) -> pd.DataFrame | None:
        if table not in self:
            return None
        return self[table]

    def __contains__(self, table: str) -> bool:
        return (self.folder / f"{table}.csv").exists()

    @property
    def summary(self) -> dict[str, Any]:
        summary: dict[str, Any] = read_json(self.folder / "summary.json")
        return summary


def label(name: object) -> str:
    """A user's text for a chart, where Plotly would otherwise read some HTML tags."""
    return html.escape(str(name), quote=False)


def _formatted(value: Any, style: str = ",.0f") -> str:
    if pd.isna(value):
        return "–"
    if isinstance(value, str) or not style:
        return str(value)
    text = format(value, style)
    is_zero = not any(digit in text for digit in "123456789")
    return text.lstrip("+-") if is_zero else text.replace("-", "−", text.startswith("-"))


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("priceplace.reporting"),
        bytecode_cache=FileSystemBytecodeCache(),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["as"] = _formatted
    environment.filters["money"] = money
    environment.globals["SIMULATED"] = SIMULATED
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment


def render(template: str, **context: Any) -> str:
    return _environment().get_template(template).render(**context)


def write_page(results: Results, template: str, charts: dict[str, Any], **context: Any) -> None:
    plotly = resources.files("plotly").joinpath("package_data/plotly.min.js").read_text("utf-8")
    page = render(
        template,
        charts=plain({name: figure for name, figure in charts.items() if figure}),
        plotly=Markup(plotly),
        **context,
    )
    (results.folder / REPORT).write_text(page, "utf-8")
