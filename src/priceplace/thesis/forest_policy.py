"""What the two policies on the thesis's forests share."""

from priceplace.demand.history.panel import Panel, Timeline
from priceplace.errors import some
from priceplace.planning.inputs import PlanInputs
from priceplace.sales.calendar import Event
from priceplace.thesis.forests.forest import Horizon


def forest_horizon(panel: Panel, future: Timeline, black_friday: Event) -> Horizon:
    skipped = panel.timeline.periods_until(future)
    ahead = panel.timeline.following(skipped + len(future))
    return Horizon(ahead.share_in(black_friday) > 0, skipped)


def unused_by_forests(inputs: PlanInputs) -> tuple[str, ...]:
    """A note of what the user has said that only the recommended policy heeds."""
    dataset, calendar = inputs.dataset, inputs.settings.calendar
    given = {
        "data.promotions": len(dataset.promotions),
        "data.stock_outs": len(dataset.stock_outs),
        "data.price_tests": len(dataset.price_tests),
        "data.drivers": len(dataset.drivers),
        "holidays": calendar.holidays,
        "events other than black_friday": set(calendar.events) - {"black_friday"},
    }
    unused = [name for name, value in given.items() if value]
    return (f"Only policy=recommended uses {some(unused)}.",) if unused else ()
