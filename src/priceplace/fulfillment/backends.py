"""One linear program, handed to HiGHS or to Gurobi."""

from dataclasses import dataclass
from functools import cache
from typing import Any, Protocol

import highspy
import numpy as np
from scipy import sparse

from priceplace.errors import SolverError


@dataclass(frozen=True)
class Program:
    """Maximise `gain` · x with `matrix` x ≤ `limit` (= where `equal`) and `lower` ≤ x ≤ `upper`."""

    gain: np.ndarray
    matrix: sparse.csr_array
    limit: np.ndarray
    equal: np.ndarray
    lower: np.ndarray
    upper: np.ndarray


@dataclass(frozen=True)
class Optimum:
    """`duals` is what one more unit of each row's bound adds to `value`."""

    x: np.ndarray
    value: float
    duals: np.ndarray


class Backend(Protocol):
    def solve(self) -> Optimum:
        """Solve to optimality, or raise SolverError."""


class Highs:
    def __init__(self, program: Program) -> None:
        self._highs = highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("threads", 1)
        columns, matrix = len(program.gain), program.matrix
        highs.addVars(columns, program.lower, program.upper)
        highs.changeColsCost(columns, np.arange(columns, dtype=np.int32), program.gain)
        highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
        highs.addRows(
            matrix.shape[0],
            np.where(program.equal, program.limit, -np.inf),
            program.limit,
            matrix.nnz,
            matrix.indptr,
            matrix.indices,
            matrix.data,
        )

    def solve(self) -> Optimum:
        highs = self._highs
        highs.run()
        if (status := highs.getModelStatus()) != highspy.HighsModelStatus.kOptimal:
            raise SolverError(f"HiGHS found no optimum: {highs.modelStatusToString(status)}.")
        solution = highs.getSolution()
        return Optimum(
            np.array(solution.col_value), highs.getObjectiveValue(), np.array(solution.row_dual)
        )


@cache
def _gurobi_environment() -> Any:
    import gurobipy

    try:
        return gurobipy.Env(params={"OutputFlag": 0, "Threads": 1})
    except gurobipy.GurobiError as error:
        raise SolverError(f"Gurobi did not start: {error}. Use solver=highs.") from None


class Gurobi:
    def __init__(self, program: Program) -> None:
        import gurobipy

        self._model = model = gurobipy.Model(env=_gurobi_environment())
        model.ModelSense = gurobipy.GRB.MAXIMIZE
        self._x = model.addMVar(len(program.gain), program.lower, program.upper, program.gain)
        model.addMConstr(program.matrix, self._x, np.where(program.equal, "=", "<"), program.limit)

    def solve(self) -> Optimum:
        import gurobipy

        model = self._model
        try:
            model.optimize()
        except gurobipy.GurobiError as error:
            if error.errno == gurobipy.GRB.Error.SIZE_LIMIT_EXCEEDED:
                raise SolverError(
                    f"A model of {model.NumVars:,} variables and {model.NumConstrs:,} constraints "
                    "is past the size limit of this Gurobi licence. Use solver=highs."
                ) from None
            raise SolverError(f"Gurobi failed: {error}. Use solver=highs.") from None
        if model.Status != gurobipy.GRB.OPTIMAL:
            raise SolverError(f"Gurobi found no optimum: status code {model.Status}.")
        return Optimum(np.array(self._x.X), model.ObjVal, np.array(model.getAttr("Pi")))


def load(program: Program, solver: str) -> Backend:
    return Gurobi(program) if solver == "gurobi" else Highs(program)
