"""The thesis's study, the backtest, and the simulation of routing."""
