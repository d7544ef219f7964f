"""One product's stock, step by step. `schedule` explains the steps, lots and batches.

Scenarios are the last axis of every table, and the innermost loop, which the processor runs several
at a time.
"""

import math

import numpy as np

from priceplace.jit import compiled

_vectorised = compiled(error_model="numpy")


@_vectorised
def simulate(
    demand: np.ndarray,
    units: np.ndarray,
    placed: float,
    safety_stocks: np.ndarray,
    is_recorded: bool,
    steps: tuple,
    lots: tuple,
    orders: np.ndarray,
    means: np.ndarray,
    levels: np.ndarray,
    marks: tuple[int, int],
    money: tuple[float, float, float, float, float],
    sizes: tuple[float, float, float],
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The fields of RolloutResults, each step's units sold and stock if it `is_recorded`, and each
    later order. `units` are those of the open orders and today's, and so many are `placed` at once.
    """
    stretch, share, starts, due, batch, gone, opening = steps
    (in_horizon, first_supplied), count, scenarios = marks, len(due), demand.shape[1]
    later_margin, holding_cost, most_loss, unit_value, longest_wait = money
    results, flows = np.zeros((4, scenarios)), np.zeros((2, count * is_recorded, scenarios))
    sold_near, cost_near, later, short = results[0], results[1], results[2], results[3]
    ordered, batches = np.zeros((len(orders), scenarios)), np.zeros((len(opening), scenarios))
    wanted, unmet, stock = np.zeros(scenarios), np.zeros(scenarios), np.zeros(scenarios)
    target, rate = np.zeros(scenarios), np.zeros(scenarios)

    # What will come in each step, what the shop expects then, and what it expects that is overdue.
    pipeline = np.zeros((3, count + 1, scenarios))
    for first in np.flatnonzero(due):
        pipeline[:2, first] = due[first]
    pipeline[:2, 0] += placed
    for own in range(gone[0], len(opening)):
        batches[own] = opening[own]
        stock += opening[own]
    for lot in range(len(units)):
        _place(pipeline, lots, lot, np.full(scenarios, units[lot]), starts, sizes[0])

    order = 1
    for step in range(count):
        while order < len(orders) and orders[order, 0] == step:
            lot, level = len(units) - 1 + order, levels[order]
            expected, lacking = _lacking(batches, pipeline, steps, means, level, orders[order])
            periods = starts[orders[order, 2]] - starts[orders[order, 1]]
            for n in range(scenarios):
                safety = safety_stocks[order] * math.sqrt(level[n])
                rate[n], target[n] = expected * level[n] / periods, expected * level[n] + safety
                ordered[order, n] = _in_lots((lacking[n] + safety) / lots[1][lot], sizes)
            _place(pipeline, lots, lot, ordered[order], starts, sizes[0])
            order += 1

        arriving, newest, whole = pipeline[0, step], batches[batch[step]], demand[stretch[step]]
        for n in range(scenarios):
            newest[n] += arriving[n]
            stock[n] += arriving[n]
            wanted[n] = unmet[n] = whole[n] * share[step]
        _take(batches, gone[step], unmet)
        is_near, periods = step < in_horizon, starts[step + 1] - starts[step]
        counts, costs, sign = (sold_near, cost_near, 1.0) if is_near else (later, later, -1.0)
        of_a_sale, is_supplied = (
            1.0 if is_near else later_margin,
            first_supplied <= step < orders[0, 2],
        )
        for n in range(scenarios):
            costs[n] += sign * holding_cost * _unit_periods(stock[n], wanted[n], periods)
        for n in range(scenarios):
            stock[n] -= wanted[n] - unmet[n]
            counts[n] += of_a_sale * (wanted[n] - unmet[n])
            short[n] += is_supplied * unmet[n]
        for own in range(gone[step], gone[step + 1]):
            stock -= batches[own]
            costs += sign * unit_value * batches[own]
        if is_recorded:
            for n in range(scenarios):
                flows[0, step, n], flows[1, step, n] = wanted[n] - unmet[n], stock[n]

    for n in range(scenarios):
        if in_horizon == count:
            cost_near[n] += stock[n] * most_loss
        else:
            # Each unit of a surplus waits its turn to sell, or else is written off.
            surplus = max(stock[n] - max(target[n], 0.0), 0.0)
            waiting = min(surplus, rate[n] * longest_wait)
            later[n] -= holding_cost * waiting**2 / (2 * max(rate[n], 1e-12))
            later[n] -= (surplus - waiting) * most_loss
    return results, flows, ordered


@_vectorised
def _place(
    pipeline: np.ndarray, lots: tuple, lot: int, units: np.ndarray, starts: np.ndarray, unit: float
) -> None:
    promised, mean_share, comes, filled, still_expected = lots
    due, arriving, awaited, overdue = promised[lot], pipeline[0], pipeline[1], pipeline[2]
    if comes.shape[1] == 1:
        for n in range(len(units)):
            arriving[due, n] += units[n]
            awaited[due, n] += units[n]
        return
    for n in range(len(units)):
        if units[n] > 0:
            step, part = comes[lot, n], filled[lot, n]
            arriving[step, n] += units[n] if part == 1 else np.rint(units[n] * part / unit) * unit
            awaited[min(due, step), n] += units[n] * mean_share[lot]
            for late in range(due + 1, step + 1):
                overdue[late, n] += units[n] * still_expected[lot, starts[late] - starts[due]]


@_vectorised
def _lacking(
    batches: np.ndarray,
    pipeline: np.ndarray,
    steps: tuple,
    means: np.ndarray,
    level: np.ndarray,
    order: np.ndarray,
) -> tuple[float, np.ndarray]:
    """The demand in an order's steps at a level of 1. Also how much of it would find no stock
    without the order, less what would be left, if all went as forecast."""
    batch, gone, now, arrival, followed = steps[4], steps[5], order[0], order[1], order[2]
    projected, lacking, unmet = batches.copy(), np.zeros(len(level)), np.zeros(len(level))
    for step in range(now, followed):
        newest, awaited, overdue = projected[batch[step]], pipeline[1, step], pipeline[2, now]
        for n in range(len(level)):
            newest[n] += awaited[n] + (step == now) * overdue[n]
            unmet[n] = level[n] * means[step]
        _take(projected, gone[step], unmet)
        for n in range(len(level) * (step >= arrival)):
            lacking[n] += unmet[n]
    for own in range(gone[followed - 1], len(projected)):
        lacking -= projected[own]
    return means[arrival:followed].sum(), lacking


@_vectorised
def _take(batches: np.ndarray, oldest: int, wanted: np.ndarray) -> None:
    """The oldest first. What they lack is still `wanted`."""
    for own in range(oldest, len(batches)):
        units = batches[own]
        for n in range(len(wanted)):
            taken = min(units[n], wanted[n])
            units[n] -= taken
            wanted[n] -= taken


@compiled(inline="always")
def _in_lots(units: float, sizes: tuple[float, float, float]) -> float:
    unit, pack, least = sizes
    return max(np.ceil((units - unit / 2) / pack) * pack, least) if units > unit / 2 else 0.0


@compiled(inline="always")
def _unit_periods(stock: float, wanted: float, periods: int) -> float:
    """The stock at each period's end, added up, if demand is spread evenly over the periods."""
    rate = wanted / periods
    lasting = min(float(periods), np.floor((stock + 1e-9) / (rate + 1e-300)))
    return lasting * (stock - rate * (lasting + 1) / 2)
