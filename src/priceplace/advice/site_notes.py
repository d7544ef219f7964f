"""What the choice of warehouses did not know, and what could overturn it."""

import numpy as np

from priceplace.advice.parcel_notes import order_notes
from priceplace.errors import Caution, Note, cautions_first, some
from priceplace.planning.inventory import carrying_rate
from priceplace.planning.sites.choice import SiteChoice, saving_of
from priceplace.planning.sites.inputs import SiteInputs, SiteSettings
from priceplace.planning.sites.safety_stock import SERVICE_LEVEL
from priceplace.sales.dataset import SIMULATED, Dataset

_LEANED_ON = 0.02  # of the orders
_TREND = 0.25
_CLOSE_CALL = 0.75


def site_notes(
    dataset: Dataset, settings: SiteSettings, inputs: SiteInputs, choice: SiteChoice
) -> list[Note]:
    notes = [
        *_of_sites(inputs, choice),
        *_of_orders(dataset, settings, inputs, choice),
        *order_notes(dataset, inputs.lanes.known),
        *_of_method(dataset, settings, choice),
        *dataset.warnings,
    ]
    return [SIMULATED, *cautions_first(notes)] if dataset.simulated else cautions_first(notes)


def _of_sites(inputs: SiteInputs, choice: SiteChoice) -> list[Note]:
    sites, lanes, notes = inputs.sites, inputs.lanes, []
    has_no_rent = np.isnan(inputs.rent) & ~inputs.is_unpriced
    give_rent = "Give fixed_cost in data.warehouses, or set network.fixed_cost."
    if len(free := sites[has_no_rent & inputs.is_run_today]):
        text = f"No rent is known for {some(free)}, so none is counted. Compare yours with the"
        notes.append(Caution(f"{text} break-even rent. {give_rent}"))
    if len(shut := sites[has_no_rent & ~inputs.is_run_today]):
        text = f"With no known rent, {some(shut)} cannot be opened. It would pay below its"
        notes.append(Caution(f"{text} break-even rent. {give_rent}"))
    if len(unpriced := sites[inputs.is_unpriced]):
        text = f"Nothing tells what shipping from {some(unpriced)} costs, so it is not judged."
        fix = "List its lanes in data.lanes, or name it and the zones by their states."
        notes.append(Caution(f"{text} {fix}"))
    orders = choice.chosen.service.orders / inputs.zone_orders.sum()
    if (share := orders[lanes.is_by_distance].sum()) > _LEANED_ON:
        text = f"{share:.0%} of the orders take lanes whose cost is estimated from distance."
        fix = "Get a carrier's rates for them before you sign, and list them in data.lanes."
        notes.append(Caution(f"{text} Known lanes are {lanes.error:.0%} off that line. {fix}"))
    if (share := orders[lanes.is_unpriced].sum()) > _LEANED_ON:
        text = f"{share:.0%} of the orders take lanes with no known cost, priced as the dearest."
        notes.append(Caution(f"{text} List them in data.lanes."))
    if close_calls := [
        sites[site]
        for site, other in enumerate(choice.other_ways)
        if other and not other.shortfall and site in choice.chosen.sites
        if inputs.rent[site] > 0 and saving_of(inputs, choice.chosen, other).chance < _CLOSE_CALL
    ]:
        text = f"Running {some(close_calls)} is a close call: the chance that it pays is under"
        notes.append(Caution(f"{text} {_CLOSE_CALL:.0%}."))
    if choice.today and choice.today.shortfall:
        lack = "miss the promise" if choice.today.late else "lack room"
        units = f"{choice.today.shortfall:,.0f} units a week"
        notes.append(Caution(f"Today's sites {lack} for {units}, which their cost leaves out."))
    return list(notes)


def _of_orders(
    dataset: Dataset, settings: SiteSettings, inputs: SiteInputs, choice: SiteChoice
) -> list[Note]:
    notes: list[Note] = []
    if len(late := inputs.zones[~choice.is_reachable & (inputs.zone_orders > 0)]):
        text = f"No site is known to reach {some(late)} within {settings.network.max_days:g} days."
        notes.append(Caution(f"{text} Those orders go from the fastest that is open."))
    if dataset.is_trimmed:
        text = "data.top leaves out products whose orders would also pay for a site. Unset it."
        notes.append(Caution(text))
    weekly = inputs.weekly_orders.sum(axis=1)
    last = max(len(weekly) // 4, 1)
    if abs(change := weekly[-last:].mean() / weekly.mean() - 1) > _TREND and last > 1:
        notes.append(
            Caution(
                f"The last {last} weeks had {abs(change):.0%} {'more' if change > 0 else 'fewer'} "
                "orders than the mean week, and what a site saves moves with them. If that will "
                f"last, set network.weeks={last}."
            )
        )
    return notes


def _of_method(dataset: Dataset, settings: SiteSettings, choice: SiteChoice) -> list[str]:
    notes = [
        f"Safety stock lasts until the next delivery {SERVICE_LEVEL:.0%} of the time, and a year "
        f"of it costs {carrying_rate(settings.network):.0%} of its value (network.carrying_rate), "
        "besides any network.holding_cost.",
        "Not counted: the cost of opening or closing a site, freight to it, and any sales that a "
        "faster delivery wins. A site's capacity must hold a week of its sales.",
    ]
    if uncosted := dataset.products.unit_cost.isna().sum():
        notes.append(
            f"No unit_cost for {uncosted:,} of {len(dataset.products):,} products: their stock is "
            "valued at its price, which counts against more sites."
        )
    if not choice.is_proven:
        notes.append(
            "There are too many sets of sites to try all. None that opens, closes or swaps one "
            "site for a similar one is cheaper."
        )
    return notes
