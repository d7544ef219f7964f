"""The study's first run, solved again as the thesis's own LP, as a check of the fast method."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from priceplace.errors import SolverError
from priceplace.fulfillment.open_model import OpenModel
from priceplace.fulfillment.placement import solve
from priceplace.planning.economics import ProductEconomics

_AGREEMENT = 1e-6  # of the objective


def solve_as_lps(
    economics: ProductEconomics,
    capacities: pd.Series,
    forecasts: pd.DataFrame,
    warehouses: pd.Index,
    stem: Path | None,
) -> list[dict[str, Any]]:
    """A row for each of a product's settings. Each model is written to a file that starts with the
    `stem`, if there is one."""
    rows = []
    for level, outlook in forecasts[forecasts.run == 0].groupby("price_level", sort=False):
        for capacity, stock in capacities.items():
            placed = replace(economics, stock=stock, place_all=True)
            problem = placed.problem(outlook.price.iloc[0], outlook.demand.to_numpy()[None])
            model = OpenModel(problem, warehouses, pd.Index(outlook.zone), pd.RangeIndex(1))
            solver, value = _solved(model, economics.solver)
            # The LP has the penalty as a reward for each unit shipped.
            fast = solve(problem, "auto").objective + problem.penalty * problem.demand.sum()
            if not np.isclose(value, fast, _AGREEMENT, _AGREEMENT):
                raise SolverError(
                    f"For {economics.product}, {solver} gives {value:,.2f} and the fast method "
                    f"{fast:,.2f}. Set solver=highs, and report this."
                )
            if stem:
                model.write(Path(f"{stem}-{capacity}_stock-{level}_price.lp"))
            constraints, variables = model.program.matrix.shape
            size = {
                "variables": variables,
                "constraints": constraints,
                "nonzeros": model.program.matrix.nnz,
            }
            rows.append({"solver": solver, **size})
    return rows


def file_stem(number: int, product: str) -> str:
    return f"{number}-{re.sub(r'[^A-Za-z0-9_-]', '_', product)[:60]}"


def _solved(model: OpenModel, solver: str) -> tuple[str, float]:
    """`auto` is Gurobi, if there is a licence for a model of this size."""
    if solver != "highs":
        try:
            return "Gurobi", model.solve("gurobi").value
        except SolverError:
            if solver == "gurobi":
                raise
    return "HiGHS", model.solve("highs").value
