"""One linear program, handed to HiGHS or to Gurobi."""

import threading
import weakref
from dataclasses import dataclass, replace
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
    whole: bool | np.ndarray = False  # for all columns or for each; with any, there are no duals

    @property
    def is_whole(self) -> np.ndarray:
        return np.broadcast_to(self.whole, len(self.gain))

    def with_columns(self, gain: np.ndarray, lower: float) -> "Program":
        """Add columns that no row uses yet, with no upper bound."""
        matrix = self.matrix.copy()
        matrix.resize(len(self.limit), len(self.gain) + len(gain))
        return replace(
            self,
            gain=np.append(self.gain, gain),
            matrix=matrix,
            lower=np.append(self.lower, np.full(len(gain), lower)),
            upper=np.append(self.upper, np.full(len(gain), np.inf)),
        )

    def with_rows(self, matrix: sparse.csr_array, limit: np.ndarray) -> "Program":
        """Add the rows `matrix` x ≤ `limit`."""
        return replace(
            self,
            matrix=sparse.vstack([self.matrix, matrix], format="csr"),
            limit=np.append(self.limit, limit),
            equal=np.append(self.equal, np.zeros(len(limit), bool)),
        )


@dataclass(frozen=True)
class Optimum:
    """`duals` is what one more unit of each row's bound adds to `value`."""

    x: np.ndarray
    value: float
    duals: np.ndarray


class Backend(Protocol):
    def solve(self) -> Optimum:
        """Solve to optimality, or raise SolverError. A later call starts from this solution."""

    def add_rows(self, matrix: np.ndarray, limit: np.ndarray) -> None:
        """Append the dense rows `matrix` x ≤ `limit`."""

    def drop_rows(self, rows: np.ndarray) -> None:
        """Delete these rows; the rest close up."""

    def bound(self, lower: np.ndarray, upper: np.ndarray) -> None:
        """Set the bounds of the first columns."""


class Highs:
    def __init__(self, program: Program) -> None:
        self._highs = highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("threads", 1)
        highs.setOptionValue("presolve", "off")  # finds nothing in these models
        highs.setOptionValue("dual_feasibility_tolerance", 1e-9)  # rare scenarios have tiny gains
        columns, matrix = len(program.gain), program.matrix
        highs.addVars(columns, program.lower, program.upper)
        highs.changeColsCost(columns, np.arange(columns, dtype=np.int32), program.gain)
        if program.is_whole.any():
            highs.setOptionValue("presolve", "on")
            highs.changeColsIntegrality(
                columns, np.arange(columns), program.is_whole.astype(np.uint8)
            )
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
        # HiGHS keeps one pool of threads for all models, and refuses a model that wants another
        # size. So we start with none, and leave none for our caller's own models.
        highspy.Highs.resetGlobalScheduler(True)
        highs.run()
        if highs.getModelStatus() == highspy.HighsModelStatus.kUnbounded:
            # Our models are bounded, so their numbers are too far apart for the simplex method.
            highs.clearSolver()
            highs.setOptionValue("solver", "ipm")
            highs.run()
            highs.setOptionValue("solver", "choose")
        highspy.Highs.resetGlobalScheduler(True)
        if (status := highs.getModelStatus()) != highspy.HighsModelStatus.kOptimal:
            raise SolverError(f"HiGHS found no optimum: {highs.modelStatusToString(status)}.")
        solution = highs.getSolution()
        return Optimum(
            np.array(solution.col_value), highs.getObjectiveValue(), np.array(solution.row_dual)
        )

    def add_rows(self, matrix: np.ndarray, limit: np.ndarray) -> None:
        row, column = np.nonzero(matrix)
        starts = np.searchsorted(row, np.arange(len(limit)))
        floor = np.full(len(limit), -np.inf)
        self._highs.addRows(len(limit), floor, limit, len(row), starts, column, matrix[row, column])

    def drop_rows(self, rows: np.ndarray) -> None:
        self._highs.deleteRows(len(rows), rows)

    def bound(self, lower: np.ndarray, upper: np.ndarray) -> None:
        self._highs.changeColsBounds(len(lower), np.arange(len(lower)), lower, upper)


class _GurobiLicence:
    """An environment that a thread's live models share. Its licence is returned with the last."""

    def __init__(self) -> None:
        import gurobipy

        try:
            self.environment = gurobipy.Env(params={"OutputFlag": 0, "Threads": 1})
        except gurobipy.GurobiError as error:
            raise SolverError(f"Gurobi did not start: {error}. Use solver=highs.") from None
        weakref.finalize(self, self.environment.dispose)

    @classmethod
    def shared(cls) -> "_GurobiLicence":
        thread = threading.get_ident()
        licence = _LICENCES[thread] = _LICENCES.get(thread) or cls()
        return licence


_LICENCES = weakref.WeakValueDictionary[int, _GurobiLicence]()  # by thread


class Gurobi:
    def __init__(self, program: Program) -> None:
        import gurobipy

        self._licence = _GurobiLicence.shared()
        self._model = model = gurobipy.Model(env=self._licence.environment)
        weakref.finalize(self, model.dispose)
        model.ModelSense = gurobipy.GRB.MAXIMIZE
        self._x = model.addMVar(
            len(program.gain),
            program.lower,
            program.upper,
            program.gain,
            np.where(program.is_whole, "I", "C"),
        )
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
        duals = [] if model.IsMIP else model.getAttr("Pi")
        return Optimum(np.array(self._x.X), model.ObjVal, np.array(duals))

    def add_rows(self, matrix: np.ndarray, limit: np.ndarray) -> None:
        self._model.addMConstr(matrix, self._x, "<", limit)

    def drop_rows(self, rows: np.ndarray) -> None:
        self._model.update()
        constraints = self._model.getConstrs()
        self._model.remove([constraints[row] for row in rows])

    def bound(self, lower: np.ndarray, upper: np.ndarray) -> None:
        first = self._x[: len(lower)]
        first.LB, first.UB = lower, upper


def load(program: Program, solver: str) -> Backend:
    return Gurobi(program) if solver == "gurobi" else Highs(program)


def solve_together(
    programs: list[Program], usages: list[np.ndarray], limits: np.ndarray, solver: str
) -> list[np.ndarray]:
    """Each program's x, under the shared rows Σ usage @ x ≤ `limits`."""
    joined: dict[str, Any] = {
        name: np.concatenate([getattr(program, name) for program in programs])
        for name in ("gain", "limit", "equal", "lower", "upper")
    }
    matrix = sparse.block_diag([program.matrix for program in programs], format="csr")
    shared = sparse.hstack([sparse.csr_array(usage) for usage in usages])
    is_whole = np.concatenate([program.is_whole for program in programs])
    program = Program(matrix=matrix, whole=is_whole, **joined).with_rows(shared, limits)
    x = load(program, solver).solve().x.clip(0)
    return np.split(x, np.cumsum([len(program.gain) for program in programs])[:-1])
