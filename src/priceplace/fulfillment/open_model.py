"""The placement LP (Eq. 4.7) as a user meets it: with names, and no bound but those that it states.

Place stock so that, shipped in the best way in each scenario, it earns most on average:

    maximise  Σ probability[s] × margin[w,z] × ship[w,z,s] − Σ placement_cost[w] × stock[w]
    so that   Σ stock[w] ≤ the stock                     total_stock
              Σ over z of ship[w,z,s] ≤ stock[w]         supply[w,s]
              Σ over w of ship[w,z,s] ≤ demand[s,z]      demand[z,s]
"""

import re
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from priceplace.errors import SolverError
from priceplace.fulfillment.backends import Highs, Optimum, Program, load
from priceplace.fulfillment.problem import Problem, scenario_program


@dataclass(frozen=True)
class OpenModel:
    problem: Problem
    warehouses: pd.Index
    zones: pd.Index
    scenarios: pd.Index

    @cached_property
    def program(self) -> Program:
        """With no limit on the stock, its first row is left out."""
        program = scenario_program(self.problem)
        limit, first = np.append(self.problem.stock, program.limit[1:]), self._first_row
        return replace(
            program,
            matrix=program.matrix[first:],
            limit=limit[first:],
            equal=program.equal[first:],
            upper=np.full(len(program.gain), np.inf),
        )

    @property
    def _first_row(self) -> int:
        return int(np.isinf(self.problem.stock))

    def names(self, form: str = "{}[{}]") -> tuple[list[str], list[str]]:
        """Of the variables, and of the constraints."""
        sites, zones, scenarios = map(_as_names, (self.warehouses, self.zones, self.scenarios))
        columns = [form.format("stock", site) for site in sites]
        columns += [
            form.format("ship", f"{w},{z},{s}") for s, w, z in product(scenarios, sites, zones)
        ]
        rows = ["total_stock"][self._first_row :]
        rows += [form.format("supply", f"{w},{s}") for s, w in product(scenarios, sites)]
        return columns, rows + [
            form.format("demand", f"{z},{s}") for s, z in product(scenarios, zones)
        ]

    def for_gurobi(self) -> Any:
        """In gurobipy's default environment, which is its user's to set up."""
        import gurobipy

        try:
            model, program, (columns, rows) = (
                gurobipy.Model("placement"),
                self.program,
                self.names(),
            )
        except gurobipy.GurobiError as error:
            raise SolverError(
                f"Gurobi did not start: {error}. place_stock needs no licence."
            ) from None
        model.ModelSense = gurobipy.GRB.MAXIMIZE
        x = model.addMVar(len(columns), obj=program.gain, name=columns)
        model.addMConstr(program.matrix, x, np.where(program.equal, "=", "<"), program.limit)
        model.update()
        model.setAttr("ConstrName", model.getConstrs(), rows)
        model.update()
        return model

    def solve(self, solver: str) -> Optimum:
        return load(self.program, solver).solve()

    def write(self, path: Path) -> None:
        """In round brackets, since an .lp file keeps square ones for quadratic terms."""
        Highs(self.program).write(path, *self.names("{}({})"))

    def duals(self) -> tuple[float, pd.DataFrame, pd.DataFrame]:
        """Of the total stock, of scenario × warehouse, and of scenario × zone."""
        duals = np.append(np.zeros(self._first_row), self.solve("highs").duals) + 0.0
        supply, demand = np.split(duals[1:], [len(self.scenarios) * len(self.warehouses)])
        return (
            float(duals[0]),
            pd.DataFrame(supply.reshape(len(self.scenarios), -1), self.scenarios, self.warehouses),
            pd.DataFrame(demand.reshape(len(self.scenarios), -1), self.scenarios, self.zones),
        )


def _as_names(labels: pd.Index) -> list[str]:
    """With only the signs that every solver's files allow. If two are then alike, all get their
    place too."""
    names = [re.sub(r"[^A-Za-z0-9_.]", "_", str(label))[:60] for label in labels]
    return (
        names if len(set(names)) == len(names) else [f"{name}.{n}" for n, name in enumerate(names)]
    )
