"""One linear program, handed to HiGHS or to Gurobi."""

import threading
import weakref
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Protocol

import highspy
import numpy as np
from scipy import sparse

from priceplace.console import warn
from priceplace.errors import SolverError

TIME_LIMIT = 120.0  # seconds, for one integer program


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


def _warn_of_gap(gap: float) -> None:
    warn(
        f"an integer program was stopped at its limit of {TIME_LIMIT:g} seconds. Its answer is "
        f"within {gap:.2%} of the best, and may differ from run to run."
    )


def _require(status: highspy.HighsStatus) -> None:
    """HiGHS passes over a call that it refuses, and would then solve another model."""
    if status == highspy.HighsStatus.kError:
        raise SolverError(
            "HiGHS refused the model, most likely for a number over 1e15. Check the prices, costs "
            "and quantities, or give them in larger units."
        )


class Highs:
    def __init__(self, program: Program) -> None:
        self._highs = highs = highspy.Highs()
        self._is_whole = program.is_whole.any()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("threads", 1)
        highs.setOptionValue("presolve", "off")  # finds nothing in these models
        highs.setOptionValue("dual_feasibility_tolerance", 1e-9)  # rare scenarios have tiny gains
        columns, matrix = np.arange(len(program.gain), dtype=np.int32), program.matrix
        _require(highs.addVars(len(columns), program.lower, program.upper))
        _require(highs.changeColsCost(len(columns), columns, program.gain))
        if self._is_whole:
            highs.setOptionValue("presolve", "on")
            highs.setOptionValue("time_limit", TIME_LIMIT)
            kinds = program.is_whole.astype(np.uint8)
            _require(highs.changeColsIntegrality(len(columns), columns, kinds))
        _require(highs.changeObjectiveSense(highspy.ObjSense.kMaximize))
        floor = np.where(program.equal, program.limit, -np.inf)
        entries = matrix.nnz, matrix.indptr, matrix.indices, matrix.data
        _require(highs.addRows(matrix.shape[0], floor, program.limit, *entries))

    def solve(self) -> Optimum:
        highs, statuses = self._highs, highspy.HighsModelStatus
        if self._is_whole:
            self._run_until_interrupted()
        else:
            self._run()
        status, info = highs.getModelStatus(), highs.getInfo()
        has_answer = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
        if status == statuses.kTimeLimit and has_answer:
            _warn_of_gap(info.mip_gap)
        elif status != statuses.kOptimal:
            raise SolverError(f"HiGHS found no optimum: {highs.modelStatusToString(status)}.")
        solution = highs.getSolution()
        return Optimum(
            np.array(solution.col_value), highs.getObjectiveValue(), np.array(solution.row_dual)
        )

    def _run(self) -> None:
        # HiGHS keeps one pool of threads for all models, and refuses a model that wants another
        # size. So we start with none, and leave none for our caller's own models.
        highs = self._highs
        highspy.Highs.resetGlobalScheduler(True)
        highs.run()
        if highs.getModelStatus() == highspy.HighsModelStatus.kUnbounded:
            # Our models are bounded, so their numbers are too far apart for the simplex method.
            highs.clearSolver()
            highs.setOptionValue("solver", "ipm")
            highs.run()
            highs.setOptionValue("solver", "choose")
        highspy.Highs.resetGlobalScheduler(True)

    def _run_until_interrupted(self) -> None:
        """On a thread of its own, since Python sees no Ctrl-C while it is in HiGHS."""
        stop = threading.Event()
        self._highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(stop.is_set()))
        with ThreadPoolExecutor(1) as thread:
            try:
                running = thread.submit(self._run)
                while not wait([running], 0.2).done:  # after Gurobi, no signal ends a long wait
                    pass
                running.result()
            finally:
                stop.set()
        self._highs.cbMipInterrupt.clear()

    def add_rows(self, matrix: np.ndarray, limit: np.ndarray) -> None:
        row, column = np.nonzero(matrix)
        entries = len(row), np.searchsorted(row, np.arange(len(limit))), column, matrix[row, column]
        _require(self._highs.addRows(len(limit), np.full(len(limit), -np.inf), limit, *entries))

    def drop_rows(self, rows: np.ndarray) -> None:
        _require(self._highs.deleteRows(len(rows), rows))

    def bound(self, lower: np.ndarray, upper: np.ndarray) -> None:
        _require(self._highs.changeColsBounds(len(lower), np.arange(len(lower)), lower, upper))

    def write(self, path: Path, columns: list[str], rows: list[str]) -> None:
        """With these names, in the form that the file's suffix says."""
        for number, name in enumerate(columns):
            _require(self._highs.passColName(number, name))
        for number, name in enumerate(rows):
            _require(self._highs.passRowName(number, name))
        _require(self._highs.writeModel(str(path)))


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
        if program.is_whole.any():
            model.Params.TimeLimit = TIME_LIMIT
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
        if model.Status == gurobipy.GRB.INTERRUPTED:
            raise KeyboardInterrupt
        if model.Status == gurobipy.GRB.TIME_LIMIT and model.SolCount:
            _warn_of_gap(model.MIPGap)
        elif model.Status != gurobipy.GRB.OPTIMAL:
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
