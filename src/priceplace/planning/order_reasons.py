"""Why an order has the size that it has."""

from dataclasses import replace

import numpy as np

from priceplace.planning.choices import Choice
from priceplace.planning.decisions import OrderReasons
from priceplace.planning.ordering.valuation import AtPrice, Valuation
from priceplace.planning.sourcing.sourcing import ON_TIME


def order_reasons(valuation: Valuation, at: AtPrice, choice: Choice) -> OrderReasons | None:
    terms = valuation.terms
    if terms.lead is None:
        return None
    due = np.pad(terms.due, (0, terms.window)).astype(float)
    due[0] -= terms.sourcing.unsold(due[0], at.expected[: terms.window - 1])
    in_hand = min(choice.size, terms.new_stock)
    for period in range(terms.lead):
        in_hand = max(in_hand + due[period] - at.expected[period], 0.0)

    in_lots, has_breaks = choice.best_size, len(terms.sourcing.breaks.units) > 0
    is_in_lots = has_breaks or terms.pack > terms.unit or terms.bought(in_lots) <= terms.least_order
    has_lots = has_breaks or terms.least_order > terms.unit
    ideal = at.best_size_in_any_lot() if has_lots and is_in_lots else in_lots
    if terms.bought(in_lots) > terms.least_order and not has_breaks:  # only a pack is between them
        ideal = np.clip(ideal, in_lots - terms.pack + terms.unit, in_lots + terms.pack - terms.unit)
    for_late, for_short = _against_the_supplier(valuation, at) if choice.size else (0.0, 0.0)
    return OrderReasons(
        arrival=terms.lead,
        until=terms.window,
        expected=float(at.expected[terms.lead : terms.window].sum()),
        in_hand=in_hand + due[terms.lead : terms.window].sum(),
        ideal=float(terms.bought(ideal)),
        in_lots=float(terms.bought(in_lots)),
        ordered=float(terms.bought(choice.size)),
        supplier=choice.supplier,
        limit=choice.limit,
        for_late=for_late,
        for_short=for_short,
        is_a_least_line=terms.least_order > terms.in_packs(terms.min_order)
        and float(terms.bought(in_lots)) <= terms.least_order,
        saved=float(terms.saved(choice.size)),
    )


def _against_the_supplier(valuation: Valuation, at: AtPrice) -> tuple[float, float]:
    """What lateness adds to the order from a reliable supplier, and what shortages add to that."""
    sourcing = valuation.terms.sourcing
    if not valuation.terms.review or valuation.schedule.is_certain:
        return 0.0, 0.0
    only_late = tuple(
        replace(own, outcomes=own.outcomes.only_late()) for own in sourcing.doubtful if own.counted
    )
    reliable, late = (
        valuation.with_outcomes(*supplier).at(at.price).best_size_in_any_lot()
        for supplier in ((ON_TIME, ()), (sourcing.outcomes.only_late(), only_late))
    )
    whole = max(at.best_size_in_any_lot(), reliable)
    late = float(np.clip(late, reliable, whole))
    return late - reliable, whole - late
