"""The LP as users get it, and what the solvers do with a model that they cannot finish."""

import os
import signal
import threading

import gurobipy
import highspy
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from priceplace import SolverError, place_stock, placement_model
from priceplace.fulfillment import backends
from priceplace.fulfillment.backends import Program, load
from tests.helpers import content

MARGIN = pd.DataFrame([[9, 1], [2, 7]], index=["New York", "LA"], columns=["east", "west"])


def optima_of(file):
    highs = highspy.Highs()
    assert highs.readModel(str(file)) == highspy.HighsStatus.kOk
    highs.run()
    highspy.Highs.resetGlobalScheduler(True)
    model = gurobipy.read(str(file))
    model.optimize()
    return highs.getObjectiveValue(), model.ObjVal


def test_labels_and_duals_solved_by_hand():
    placed = place_stock(MARGIN, [[6, 8]], 10, [1, 2])
    assert placed.stock.to_dict() == {"New York": 6, "LA": 4}
    assert placed.flows.loc["LA", "west"] == 4
    assert placed.stock_dual == pytest.approx(7 - 2)
    assert placed.demand_duals.loc[0].to_dict() == pytest.approx({"east": 8 - 5, "west": 0})


@pytest.mark.parametrize("stock", [10, None])
def test_the_written_model_has_one_optimum_in_both_solvers(tmp_path, stock):
    arguments = MARGIN, np.random.default_rng(0).poisson(7, (20, 2)), stock, [1, 2]
    placement_model(*arguments).write(str(tmp_path / "own.mps"))
    assert optima_of(tmp_path / "own.mps") == pytest.approx([place_stock(*arguments).profit] * 2)


def test_the_study_writes_its_first_run(cli, shop):
    printed = cli("study", "orders.csv", "data.top=1", "out=out", "study.write_lp=true")
    assert "Gurobi solved the first run as 9 LPs" in printed
    files = list(shop.glob("out/lp/*.lp"))
    assert len(files) == content("out/summary.json")["lp"]["models"] == 9
    for file in files:
        by_highs, by_gurobi = optima_of(file)
        assert by_highs == pytest.approx(by_gurobi)


def knapsacks(weights):
    rows, columns = weights.shape
    matrix, limit = sparse.csr_array(weights), weights.sum(axis=1) / 2
    gain = weights.mean(axis=0) + np.linspace(0, 1, columns)
    bounds = np.zeros(columns), np.ones(columns)
    return Program(gain, matrix, limit, np.zeros(rows, bool), *bounds, whole=True)


HARD = knapsacks(np.random.default_rng(0).uniform(1, 1000, (30, 250)))


def test_a_huge_coefficient_is_refused():
    with pytest.raises(SolverError, match="1e15"):
        load(knapsacks(np.array([[1e16, 1.0]])), "highs")


@pytest.mark.parametrize("solver", ["highs", "gurobi"])
def test_an_integer_program_stops_at_its_limit_and_says_its_gap(monkeypatch, capsys, solver):
    monkeypatch.setattr(backends, "TIME_LIMIT", 1.0)
    assert load(HARD, solver).solve().value > 0
    assert "% of the best" in capsys.readouterr().err


def test_an_integer_program_stops_on_ctrl_c(monkeypatch):
    monkeypatch.setattr(backends, "TIME_LIMIT", 30.0)
    model = load(HARD, "highs")
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    threading.Timer(0.5, os.kill, [os.getpid(), signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        model.solve()
    signal.signal(signal.SIGINT, usual)
    assert model._highs.getModelStatus() == highspy.HighsModelStatus.kInterrupt
