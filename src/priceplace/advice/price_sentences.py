"""The findings on prices, in a merchant's words. A `row` is the product's in `product_facts`."""

from typing import Any

import numpy as np
import pandas as pd

from priceplace.advice import findings
from priceplace.advice.wording import Advice, count, day, money, number, sales_evidence, worded
from priceplace.planning.pricing.decided import BY_PROMOTION


def _price(price: float, row: Any) -> str:
    return f"{price:,.{row.decimals}f}"


def _covering_price(finding: findings.BelowCost, row: Any) -> str:
    step = 10.0**-row.decimals
    return _price(np.ceil(finding.break_even_price / step - 1e-6) * step, row)


@worded.register
def _below_cost(finding: findings.BelowCost, row: Any) -> Advice:
    listed = ", ".join(
        f"{cost:,.2f} for {name}" for name, cost in finding.costs.items() if cost > 0
    )
    net = (
        f" ({row.net_share * row.price:,.2f} after tax, fees and refunds)"
        if round(row.net_share * row.price, 2) < round(row.price, 2)
        else ""
    )
    return Advice(
        f"Raise {_price(row.price, row)} to at least {_covering_price(finding, row)}, or "
        "correct its costs",
        f"Its price of {_price(row.price, row)}{net} does not cover {listed}, so it gets no "
        "new stock.",
        sales_evidence(row),
    )


@worded.register
def _price_change(finding: findings.PriceChange, row: Any) -> Advice:
    is_rise = isinstance(finding, findings.Rise)
    action = f"{'Raise' if is_rise else 'Cut'} {_change(row.price, row)}"
    reason = _why_change(row)
    if finding.below_cost:
        reason += (
            " Every sale still loses money, so it gets no new stock: it would take "
            f"{_covering_price(finding.below_cost, row)} to cover its costs."
        )
    if finding.surplus:
        reason += f" Even so, {count(row.surplus)} will probably be left after 26 weeks."
        markdown = row.surplus_markdown
        if is_rise or (markdown and markdown.gain > 0 and markdown.price < row.price):
            reason += f" {_markdown_or_keep(row)}"
    return Advice(action, reason, _price_evidence(row))


def _why_change(row: Any) -> str:
    if np.isnan(row.expected_gain):
        return "It is the best of the thesis's three prices, by the forest's forecast."
    demand = f"Demand goes from {number(row.demand_at_current_price)} to {count(row.demand)}"
    gain = f"its own profit {'rises' if row.expected_gain >= 0 else 'falls'} by"
    outcome = f"{demand}, and {gain} {money(abs(row.expected_gain), row.currency)}"
    if np.isnan(row.gain_chance):
        return f"{outcome}."
    return f"{outcome}. The shop is {min(row.gain_chance, 0.99):.0%} likely to gain."


@worded.register
def _price_test(finding: findings.PriceTest, row: Any) -> Advice:
    low, high = (_price(price, row) for price in finding.prices)
    return Advice(
        f"If you accept, alternate {low} and {high} for {finding.weeks} weeks from "
        f"{day(finding.start)}",
        f"This test is {finding.settle_chance:.0%} likely to show a better price. "
        f"It should add {money(finding.at_stake, row.currency)} over 26 "
        "weeks, after its cost.",
        sales_evidence(row),
    )


@worded.register
def _test_price(finding: findings.TestPrice, row: Any) -> Advice:
    return Advice(
        f"Price test: set {_price(row.price, row)} until {day(row.until)}",
        "This is a week of the test that you accepted, and no advice. Its regular price is "
        f"{_price(row.current_price, row)}.",
        sales_evidence(row),
    )


@worded.register
def _listed_price(finding: findings.ListedPrice, row: Any) -> Advice:
    price, charged = _price(row.price, row), _price(row.charged_price, row)
    if row.price == row.current_price:
        reason = f"That is its regular price, and no sale or test calls for {charged} now."
        return Advice(f"Go back to {price}", reason, sales_evidence(row))
    until = "" if pd.isna(row.until) else f" until {day(row.until)}"
    source = "promotion" if row.set_by == BY_PROMOTION else "price list"
    reason = f"Your {source} says so, and it is at {charged} now."
    return Advice(f"Set {price}{until}", reason, sales_evidence(row))


@worded.register
def _promotion(finding: findings.Promotion, row: Any) -> Advice:
    own = finding.figures
    reason = f"It should sell {count(own.units)} in place of {number(own.units_without)}"
    reason += ", on a lift that is a guess." if np.isnan(row.elasticity) else "."
    if own.order_by >= row.first_day:
        reason += f" The extra {number(own.extra_units)} must be ordered by {day(own.order_by)}."
    elif pd.notna(own.order_by):
        reason += f" The last day to order for its start was {day(own.order_by)}."
    with_it, without = (money(profit, row.currency) for profit in (own.profit, own.profit_without))
    reason += f" Its profit is {with_it} with the discount, and {without} without."
    if np.isnan(own.break_even_lift):
        reason += " Every sale at that price loses money."
    else:
        reason += f" The lift is {own.lift:.0%}, and it breaks even at {own.break_even_lift:.0%}."
    return Advice(
        f"From {day(own.start)} to {day(own.end)}, charge {_price(own.price, row)} "
        f"({own.discount:.0%} off)",
        reason,
        _price_evidence(row),
    )


def _change(price: float, row: Any) -> str:
    share = f"{price / row.current_price - 1:+.1%}".replace("-", "−")
    return f"{_price(row.current_price, row)} to {_price(price, row)} ({share})"


def _price_evidence(row: Any) -> str:
    evidence = sales_evidence(row)
    if not np.isnan(row.elasticity):
        evidence += (
            f" A 1% rise loses {-row.elasticity:.1f}% of its sales "
            f"({-row.elasticity_q90:.1f}% to {-row.elasticity_q10:.1f}%)."
        )
    return f"{evidence} Note: {row.own_notes}." if row.own_notes else evidence


@worded.register
def _surplus(finding: findings.Surplus, row: Any) -> Advice:
    basis, markdown = "price" if np.isnan(row.unit_cost) else "cost", row.surplus_markdown
    action = "Keep the surplus at its price, and buy no more"
    if row.status != "active":
        action = "Clear the surplus at any price, or return it"
    elif markdown and markdown.gain > 0:
        action = f"To clear the surplus, mark down {_change(markdown.price, row)}"
    return Advice(
        action,
        f"Of its stock, {count(row.surplus)} worth {money(finding.at_stake, row.currency)} at "
        f"{basis} will probably not sell within 26 weeks. {_markdown_or_keep(row)}",
        sales_evidence(row),
    )


def _markdown_or_keep(row: Any) -> str:
    if row.status != "active":
        return "No more sales are expected, so keeping it earns nothing."
    if not (markdown := row.surplus_markdown):
        return "This plan may not mark it down. With a sell_by, the recommended one would."
    price = _price(markdown.price, row)
    guess = " Its response to price is a guess." if np.isnan(row.elasticity) else ""
    if markdown.gain <= 0:
        return (
            f"Keeping it pays better: even the best markdown, to {price}, would give up "
            f"{money(-markdown.gain, row.currency)} more in margin than it saves in holding.{guess}"
        )
    return (
        f"Half a year at {price} should leave {number(markdown.left)}, and earn "
        f"{money(markdown.gain, row.currency)} more than keeping it.{guess} It is in the upload "
        "only if you tick it in the report. With a sell_by, each plan would set its markdown."
    )


@worded.register
def _markdown(finding: findings.Markdown, row: Any) -> Advice:
    return Advice(f"Mark down {_change(row.price, row)}", _clearance(row), _price_evidence(row))


@worded.register
def _hold(finding: findings.Hold, row: Any) -> Advice:
    return Advice(
        f"Stay at {_price(row.price, row)} for now", _clearance(row), _price_evidence(row)
    )


def _clearance(row: Any) -> str:
    path, (left, least, most) = row.path, row.path.left[:, -1]
    reason = (
        f"By {day(row.sell_by)} it should sell {count(path.units.sum())} and have {number(left)} "
        f"left ({number(least)} to {number(most)})."
    )
    if (is_lower := path.prices < row.price).any():
        when = row.first_day + pd.Timedelta(days=is_lower.argmax() * row.period_days)
        reason += f" Expect to go to {_price(path.prices[is_lower][0], row)} on {day(when)}"
        is_last = path.prices[is_lower][0] == path.prices[-1]
        reason += "." if is_last else f", and to end at {_price(path.prices[-1], row)}."
    if path.prices[-1] < row.current_price:
        reason += (
            f" The markdowns earn {money(path.gain, row.currency)} more than today's price would."
        )
    if row.net_share * row.price < row.goods_cost:
        reason += " That is below cost, but more than a leftover is worth."
    return reason
