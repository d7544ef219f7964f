"""Where stock goes and how it ships: lane costs, the LP and its solvers."""
