"""Small integer programs, written out row by row and solved by HiGHS or by Gurobi."""

import gurobipy
import numpy as np
from scipy import optimize


def minimise(costs, rows, is_binary, solver):
    """`costs` is by name, each row is (coefficients by name, least, most), and all are 0 to 1."""
    names = list(costs)
    matrix = np.array([[row.get(name, 0.0) for name in names] for row, _, _ in rows])
    least, most = (np.array([row[n] for row in rows], float) for n in (1, 2))
    gain, whole = np.array(list(costs.values())), [is_binary(name) for name in names]
    if solver == "highs":
        constraints = optimize.LinearConstraint(matrix, least, most)
        options = {"mip_rel_gap": 0}
        return optimize.milp(
            gain, constraints=constraints, integrality=whole, bounds=(0, 1), options=options
        ).fun
    with (
        gurobipy.Env(params={"OutputFlag": 0, "MIPGap": 0}) as env,
        gurobipy.Model(env=env) as model,
    ):
        x = model.addMVar(len(names), ub=1, obj=gain, vtype=np.where(whole, "B", "C"))
        model.addConstr(matrix @ x >= least.clip(-1e9))
        model.addConstr(matrix @ x <= most)
        model.optimize()
        return model.ObjVal
