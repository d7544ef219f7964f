"""Terminals, pipes, permissions and other users of the same libraries."""

import shutil
import subprocess
import sys
from pathlib import Path

import gurobipy
import highspy
import pandas as pd
import pytest

import priceplace
from tests.helpers import ROOT, bound_by_permissions, shell, table

PLAN = "priceplace plan orders.csv out=out experiment=quick jobs=1 tracking.enabled=false"
PROBLEM = {"margin": [[9, 1], [2, 7]], "demand": [[6, 8]], "stock": 10, "placement_cost": [1, 2]}


def test_a_name_that_the_terminal_cannot_show(shop):
    pd.read_csv("orders.csv").replace({"P00000": "Yıldız"}).to_csv("orders.csv", index=False)
    assert "Y?ld?z" in shell(PLAN, PYTHONIOENCODING="cp1252")
    assert "Yıldız" in set(table("out/prices.csv")["product"])


def test_a_reader_that_leaves_early_costs_no_job(shop):
    command = [sys.executable, "-u", "-m", *PLAN.split(), "-m", "seed=1,2", "data.top=1"]
    process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
    process.stdout.close()
    assert "rror" not in process.stderr.read()
    assert process.wait() == 0
    assert len(table("out/sweep.csv")) == 2


def test_a_read_only_install_with_no_home(workdir):
    shutil.copytree(ROOT / "src", "site", ignore=shutil.ignore_patterns("__pycache__"))
    Path("home").mkdir()
    program = "import priceplace as p; print(p.__file__); import numpy as n"
    program += "; from priceplace.demand.draws import poisson_quantile as q; q(*n.zeros((2, 1)))"
    program += f"; print(p.place_stock(**{PROBLEM}).profit)"
    home = str(workdir / "home")
    printed = shell(
        f'chmod -R a-w site home && {bound_by_permissions()}python -c "{program}"',
        **{"PYTHONPATH": "site", "HOME": home, "XDG_CACHE_HOME": home, "NUMBA_CACHE_DIR": ""},
    )
    shell("chmod -R u+w site home")
    assert "site/priceplace/__init__.py\n68.0" in printed
    assert printed.count("Set NUMBA_CACHE_DIR") == 1


def test_highs_is_shared_with_a_caller_who_uses_more_threads():
    def solve_own_model():
        highs = highspy.Highs()
        highs.silent()
        highs.setOptionValue("threads", 2)
        highs.maximize(highs.addVariable(0, 3))
        return highs.getObjectiveValue()

    for _ in range(2):
        assert solve_own_model() == 3
        assert priceplace.place_stock(**PROBLEM, solver="highs").profit == pytest.approx(68)


def test_the_gurobi_licence_is_returned(cli, shop, monkeypatch):
    opened, held = [], set()

    class Counted(gurobipy.Env):
        def __init__(self, **options):
            super().__init__(**options)
            opened.append(id(self))
            held.add(id(self))

        def dispose(self):
            held.discard(id(self))
            super().dispose()

    monkeypatch.setattr(gurobipy, "Env", Counted)
    assert priceplace.place_stock(**PROBLEM, solver="gurobi").profit == pytest.approx(68)
    assert (len(opened), held) == (1, set())
    cli("plan", "orders.csv", "data.top=1", "solver=gurobi")
    assert len(opened) > 1
    assert held == set()
