"""One product's stock, step by step in each scenario. `schedule` explains the steps and lots."""

import math

import numpy as np

from priceplace.jit import compiled


@compiled()
def simulate(
    demand: np.ndarray,
    open_units: np.ndarray,
    today: tuple[float, float],
    safety_stocks: np.ndarray,
    recorded: int,
    steps: tuple,
    lots: tuple,
    orders: np.ndarray,
    means: np.ndarray,
    levels: np.ndarray,
    marks: tuple[int, int],
    money: tuple[float, float, float, float, float],
    sizes: tuple[float, float, float],
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The fields of RolloutResults as rows, and those of Flows for the first `recorded` scenarios.

    `today` has the new units that are there at once, and those that are bought.
    """
    stretch, share, starts, due, batch, gone, opening = steps
    promised, mean_share, comes, filled, still_expected = lots
    (in_horizon, first_supplied), (unit, pack, least) = marks, sizes
    later_margin, holding_cost, most_loss, unit_value, longest_wait = money
    count, todays = len(due), len(open_units)
    results = np.zeros((4, len(demand)))
    all_sold, stocks = np.zeros((recorded, count)), np.zeros((recorded, count))
    all_ordered = np.zeros((recorded, len(orders)))
    # What will come in each step, what the shop expects then, and what it expects that is overdue.
    arriving, awaited, overdue = np.zeros(count + 1), np.zeros(count + 1), np.zeros(count + 1)
    batches, projected = opening.copy(), opening.copy()

    for scenario in range(len(demand)):
        fate = scenario if len(comes) > 1 else 0
        for step in range(count):
            arriving[step], awaited[step], overdue[step] = due[step], due[step], 0.0
        arriving[0] += today[0]
        awaited[0] += today[0]
        stock = 0.0
        for own in range(len(opening)):
            batches[own] = opening[own] * (own >= gone[0])
            stock += batches[own]
        lot, target, rate = 0, 0.0, 0.0
        sold_near, cost_near, later, short = 0.0, 0.0, 0.0, 0.0
        for step in range(count):
            while lot <= todays or (lot - todays < len(orders) and orders[lot - todays, 0] == step):
                order = lot - todays
                if order <= 0:
                    units = today[1] if order == 0 else open_units[lot]
                else:
                    level, arrival, followed = (
                        levels[scenario, order],
                        orders[order, 1],
                        orders[order, 2],
                    )
                    for own in range(gone[step], len(batches)):
                        projected[own] = batches[own]
                    projected[batch[step]] += overdue[step]
                    expected, lacking = _lacking(
                        projected, awaited, batch, gone, means, level, step, arrival, followed
                    )
                    safety = safety_stocks[order] * math.sqrt(level)
                    rate, target = (
                        expected / (starts[followed] - starts[arrival]),
                        expected + safety,
                    )
                    lacking = (lacking + safety - unit / 2) / mean_share[lot]
                    units = max(math.ceil(lacking / pack) * pack, least) if lacking > 0 else 0.0
                if units > 0:
                    when, part = comes[fate, lot], filled[fate, lot]
                    arriving[when] += units if part == 1 else round(units * part / unit) * unit
                    awaited[min(promised[lot], when)] += units * mean_share[lot]
                    for late in range(promised[lot] + 1, when + 1):
                        periods = min(starts[late] - starts[promised[lot]], starts[-1] - 1)
                        overdue[late] += units * still_expected[lot, periods]
                    if scenario < recorded and order >= 0:
                        all_ordered[scenario, order] = units
                lot += 1

            batches[batch[step]] += arriving[step]
            stock += arriving[step]
            wanted = demand[scenario, stretch[step]] * share[step]
            sold = wanted - _unmet(batches, gone[step], wanted)
            cost = holding_cost * _unit_periods(stock, wanted, starts[step + 1] - starts[step])
            stock -= sold
            for own in range(gone[step], gone[step + 1]):
                stock -= batches[own]
                cost += unit_value * batches[own]
            if step < in_horizon:
                sold_near, cost_near = sold_near + sold, cost_near + cost
            else:
                later += sold * later_margin - cost
            if first_supplied <= step < orders[0, 2]:
                short += wanted - sold
            if scenario < recorded:
                all_sold[scenario, step], stocks[scenario, step] = sold, stock

        if in_horizon == count:
            cost_near += stock * most_loss
        else:
            surplus = stock - max(target, 0.0)
            later -= _cost_of_surplus(surplus, rate, longest_wait, holding_cost, most_loss)
        results[0, scenario], results[1, scenario] = sold_near, cost_near
        results[2, scenario], results[3, scenario] = later, short
    return results, all_sold, stocks, all_ordered


@compiled(inline="always")
def _lacking(
    batches: np.ndarray,
    awaited: np.ndarray,
    batch: np.ndarray,
    gone: np.ndarray,
    means: np.ndarray,
    level: float,
    now: int,
    arrival: int,
    followed: int,
) -> tuple[float, float]:
    """The demand in an order's steps if all goes as forecast, and how much of it would find no
    stock without the order, less what would be left. It uses up the `batches`."""
    expected, lacking = 0.0, 0.0
    for step in range(now, followed):
        batches[batch[step]] += awaited[step]
        unmet = _unmet(batches, gone[step], level * means[step])
        if step >= arrival:
            expected += level * means[step]
            lacking += unmet
    for own in range(gone[followed - 1], len(batches)):
        lacking -= batches[own]
    return expected, lacking


@compiled(inline="always")
def _cost_of_surplus(
    units: float, rate: float, longest_wait: float, holding_cost: float, most_loss: float
) -> float:
    """Each unit waits its turn to sell, at `rate` a period, or else is written off."""
    if units <= 0:
        return 0.0
    waiting = min(units, rate * longest_wait)
    return holding_cost * waiting**2 / (2 * max(rate, 1e-12)) + (units - waiting) * most_loss


@compiled(inline="always")
def _unmet(batches: np.ndarray, oldest: int, wanted: float) -> float:
    """Take so many units from the batches, the oldest first."""
    for own in range(oldest, len(batches)):
        taken = min(batches[own], wanted)
        batches[own] -= taken
        wanted -= taken
        if wanted <= 0:
            break
    return wanted


@compiled(inline="always")
def _unit_periods(stock: float, wanted: float, periods: int) -> float:
    """The stock at each period's end, added up, if demand is spread evenly over the periods."""
    rate = wanted / periods
    lasting = periods if wanted <= stock + 1e-9 else math.floor(stock / rate)
    return lasting * (stock - rate * (lasting + 1) / 2)
