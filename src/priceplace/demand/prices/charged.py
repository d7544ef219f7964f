"""Each product's regular price over time, apart from its short sales."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import ndimage

from priceplace.demand.history.panel import QUARTER_WEEKS, Timeline, mean_prices
from priceplace.demand.history.promotions import spell_cells
from priceplace.demand.prices.listed import listed_discounts, listed_history, tested_prices
from priceplace.demand.prices.shelf import ShelfPrices, shelf_prices
from priceplace.demand.prices.tiers import LONGEST_SALE_WEEKS, SAME, STRAY_LINES
from priceplace.sales.dataset import Dataset

LEAST_CUT = 0.05  # in log price; a smaller dip is no sale
DEEP_CUT = 0.13  # shops make deeper cuts for other reasons than shallow ones
_YOUNG_CUT_WEEKS = 2  # for which a deep one is a sale, in a shop that has made none before
_TRIED_WEEKS = 3
_HELD_PRICE_DAYS = 28


@dataclass(frozen=True)
class SaleHabits:
    """A shop's past falls in price: their depths, and how many periods each lasted.

    One that lasted longer than a sale does has the length infinity.
    """

    depths: np.ndarray
    lengths: np.ndarray

    def is_sale(self, depth: float, age: int, if_unknown: bool = False) -> bool:
        """Whether most falls of such a depth that got this old were soon taken back."""
        alike = ((self.depths > DEEP_CUT) == (depth > DEEP_CUT)) & (self.lengths >= age)
        is_short = np.isfinite(self.lengths[alike])
        return bool(depth >= LEAST_CUT and is_short.sum() + if_unknown / 2 > len(is_short) / 2)


@dataclass(frozen=True)
class PriceHistory:
    """`shelf` and `regular` are product × period, with no gaps. They differ in a short sale.

    `is_tested` marks the periods of a price test, `is_known` those whose price the books have, and
    `near_a_change` those whose price is seen only because of what sold. `current` is each product's
    regular price today, or the user's `current_price`. `open_cuts` is product × 2: the prices
    before and after a deep cut that the history ends in, if nothing that the user gave explains it,
    and otherwise NaN.
    """

    lines: ShelfPrices
    shelf: np.ndarray
    regular: np.ndarray
    is_tested: np.ndarray
    is_known: np.ndarray
    near_a_change: np.ndarray
    current: np.ndarray
    open_cuts: np.ndarray
    habits: SaleHabits
    notes: tuple[str, ...]

    @property
    def cuts(self) -> np.ndarray:
        """The depth of each short sale, in log price, and 0 elsewhere."""
        return np.log(self.regular / self.shelf)

    @property
    def has_moved(self) -> np.ndarray:
        return np.ptp(np.log(self.shelf), axis=1) > SAME

    def tried(self, units: np.ndarray, per_week: int) -> np.ndarray:
        """Product × (least, greatest): the regular prices at or past which it has sold for some
        weeks. A week with no sale, as in a stock-out, shows nothing."""
        starts = np.arange(units.shape[1] % per_week, units.shape[1], per_week).tolist() or [0]
        has_sold = np.add.reduceat(units, starts, axis=1) > 0
        has_sold |= ~has_sold.any(axis=1, keepdims=True)
        ranked = np.sort(np.where(has_sold, self.regular[:, starts], np.inf))
        count = has_sold.sum(axis=1)
        rank = np.minimum(_TRIED_WEEKS - 1, (count - 1) // 2)
        return np.take_along_axis(ranked, np.column_stack([rank, count - 1 - rank]), axis=1)

    def doubtful(self) -> np.ndarray:
        """Marks the products whose last price rests on one line, far from all before it."""
        is_last = np.abs(np.log(self.shelf / self.current[:, None])) < 0.2
        showing = self.lines.showing
        return ((showing * is_last).sum(axis=1) == 1) & (showing.sum(axis=1) > 1)

    def unconfirmed(self, per_week: int) -> np.ndarray:
        """Marks the slow sellers with at most one recent line at the current price.

        That line may have had a coupon, or the price may have changed since.
        """
        recent = slice(-QUARTER_WEEKS * per_week, None)
        showing, seen = self.lines.showing[:, recent], self.lines.seen[:, recent]
        is_current = np.abs(np.log(seen / self.current[:, None])) < SAME
        is_slow = showing.sum(axis=1) < showing.shape[1] / per_week
        return is_slow & ((showing * is_current).sum(axis=1) <= 1)


def price_history(dataset: Dataset, timeline: Timeline) -> PriceHistory:
    if dataset.prices_held:
        lines = _of_categories(dataset, timeline)
    else:
        lines = shelf_prices(dataset.orders, timeline)
    tested, notes = tested_prices(dataset, timeline)
    is_tested = ~np.isnan(tested)
    # Between two sales the higher price is taken to hold, since cuts are short.
    is_promoted = _promoted(dataset, timeline)
    listed = listed_history(dataset, timeline, lines)
    known = _out_to_listed_dates(lines.seen, is_promoted) / listed.paid_share[:, None]
    # A weekly export cannot show a sale between two Mondays.
    is_dip = (np.log(listed.regular / known) >= LEAST_CUT) & (lines.showing > STRAY_LINES)
    known = np.where(np.isnan(listed.regular) | (is_dip & ~listed.is_given), known, listed.regular)
    dated = np.where(is_tested, tested, listed.dated)
    discounts = listed_discounts(dataset, timeline) * np.isnan(dated)
    is_dated = ~np.isnan(dated) | (discounts > 0)
    before, after = _carried(np.where(is_dated & np.isnan(listed.regular), np.nan, known))
    untested = np.fmax(before, after)
    usual_prices = np.nanmedian(lines.seen / (1 - discounts), axis=1, keepdims=True)
    untested = np.where(np.isnan(untested), usual_prices, untested)

    longest = LONGEST_SALE_WEEKS * timeline.per_week
    regular, habits = regular_prices(untested, longest)
    last_seen = len(timeline) - 1 - (lines.showing[:, ::-1] > 0).argmax(axis=1)
    given, open_cuts = dataset.products.current_price.to_numpy(), np.full((len(known), 2), np.nan)
    for product in np.flatnonzero(np.ptp(np.log(untested), axis=1) >= LEAST_CUT):
        end = last_seen[product] + 1
        usual, age = _open_cut(untested[product, :end], longest)
        if not age or not np.isnan(listed.regular[product, -1]):
            continue
        last, is_listed = untested[product, end - 1], is_promoted[product, end - 1]
        is_sudden = -np.diff(np.log(untested[product, end - age - 1 : end])).min() > DEEP_CUT
        is_young = len(timeline) - end + age < _YOUNG_CUT_WEEKS * timeline.per_week
        is_young &= not abs(np.log(given[product] / last)) < SAME
        if is_sudden and not is_listed and np.isnan(given[product]):
            open_cuts[product] = usual, last
        if is_listed or habits.is_sale(np.log(usual / last), age, is_sudden and is_young):
            regular[product, end - age :] = usual
            untested[product, end + timeline.per_week :] = usual

    if "list_price" in dataset.orders:  # what discount codes took off was a sale, however long
        regular = np.fmax(regular, _before_discounts(untested, dataset.orders, timeline))
    regular = np.where(listed.is_given, listed.regular, regular)
    is_tested |= dated > regular * (1 - 2 * SAME)  # such a dated price is no sale
    dated = np.where(discounts > 0, (regular * (1 - discounts)).round(4), dated)
    # The last week's mean may be of a price that ended in it, and of the one that holds now.
    current = regular[:, -1]
    current = np.where(
        current == lines.seen[np.arange(len(current)), last_seen], lines.latest, current
    )
    is_scattered = ~lines.has_one_price & np.isnan(listed.regular[:, -1])  # as postage is
    current[is_scattered] = np.median(regular[is_scattered, -longest:], axis=1)
    is_paid_price = np.abs(current - current.round(4)) < 1e-7
    current = np.where(is_paid_price | (current < 1), current.round(4), current.round(2))
    return PriceHistory(
        lines=replace(lines, paid_share=lines.paid_share * listed.paid_share),
        shelf=np.where(is_dated, dated, untested),
        regular=np.where(is_tested, dated, regular),
        is_tested=is_tested,
        near_a_change=_near_a_change(np.where(is_dated, dated, known), is_promoted),
        is_known=is_dated | listed.is_given,
        current=np.where(np.isnan(given), np.where(current > 0, current, regular[:, -1]), given),
        open_cuts=open_cuts,
        habits=habits,
        notes=notes,
    )


def _before_discounts(shelf: np.ndarray, orders: pd.DataFrame, timeline: Timeline) -> np.ndarray:
    """The `shelf` prices with the discount put back that all of a period's lines got."""
    cells = orders["product"].cat.codes.to_numpy(), timeline.locate(orders.date)

    def least(values: pd.Series) -> np.ndarray:
        found = np.full(shelf.shape, np.nan)
        np.fmin.at(found, cells, values.to_numpy())
        return _carried(found)[0]

    undiscounted = (shelf * least(orders.list_price / orders.unit_price)).round(8)
    return np.minimum(least(orders.list_price), undiscounted)


def _of_categories(dataset: Dataset, timeline: Timeline) -> ShelfPrices:
    """A category has no price that anyone set, so its recent mean stands for all time."""
    orders = dataset.orders
    last_sale = orders.groupby("product").date.transform("max")
    recent = mean_prices(orders[orders.date > last_sale - pd.Timedelta(days=_HELD_PRICE_DAYS)])
    seen = np.repeat(recent.round(2).to_numpy()[:, None], len(timeline), axis=1)
    none, no_gaps = np.zeros(len(seen)), pd.DataFrame(columns=["product", "zone", "day", "gap"])
    return ShelfPrices(
        seen, seen[:, -1], np.full(seen.shape, 2), none, none + 1, none == 0, none, no_gaps
    )


def _carried(prices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """With gaps filled from the period before, and from the period after."""
    table = pd.DataFrame(prices.T)
    return table.ffill().to_numpy().T, table.bfill().to_numpy().T


def _near_a_change(known: np.ndarray, is_promoted: np.ndarray) -> np.ndarray:
    """Marks the periods from the last sale at one price to the first at the next.

    A price is seen only with a sale. So those two periods are sure to have one, and the periods
    between them none, whatever the price did to demand. A change on a listed date is no such case.
    """
    before, after = _carried(known)
    steps = np.abs(np.log(after[:, 1:] / before[:, :-1])) > SAME
    steps &= ~(np.diff(is_promoted, axis=1) & ~np.isnan(known[:, 1:] + known[:, :-1]))
    return np.pad(steps, ((0, 0), (1, 0))) | np.pad(steps, ((0, 0), (0, 1)))


def regular_prices(shelf: np.ndarray, longest: int) -> tuple[np.ndarray, SaleHabits]:
    """A sale is a dip of at most `longest` periods that also lies under the running median.

    Morphological closing fills the dips; the median keeps the time between two short rises from
    counting as one.
    """
    regular, depths, lengths = shelf.copy(), list[float](), list[float]()
    for product in np.flatnonzero(np.ptp(np.log(shelf), axis=1) >= LEAST_CUT):
        own = shelf[product]
        padded = np.pad(own, longest, mode="edge")
        closed = ndimage.grey_closing(padded, longest + 1)[longest:-longest]
        usual = np.minimum(closed, running_median(own, 2 * longest))
        cuts = np.log(usual / own)
        regular[product] = np.where(cuts >= LEAST_CUT, usual, own)
        for (sale,) in ndimage.find_objects(ndimage.label(cuts >= LEAST_CUT)[0]):
            depths.append(cuts[sale].max())
            lengths.append(sale.stop - sale.start)
        falls = -np.diff(np.log(usual[:-longest]))
        depths += list(falls[falls >= LEAST_CUT])
        lengths += [np.inf] * (len(depths) - len(lengths))
    return regular, SaleHabits(np.array(depths), np.array(lengths))


def running_median(values: np.ndarray, reach: int) -> np.ndarray:
    """Over so many on each side, with the series mirrored at its ends.

    SciPy's own mirroring reads past the end of a series that is just `reach` long.
    """
    padded = np.pad(values, reach, mode="reflect")
    return ndimage.median_filter(padded, 2 * reach + 1)[reach:-reach]


def _open_cut(shelf: np.ndarray, longest: int) -> tuple[float, int]:
    """The price before a recent cut that has not ended, and the cut's age; 0 if there is none."""
    usual = float(np.quantile(shelf[-3 * longest :], 0.5, method="higher"))
    age = int(np.argmax(np.log(usual / shelf[::-1]) < LEAST_CUT))
    if not 0 < age <= longest:
        return usual, 0
    # The regular price may have risen lately, and the median not know it yet.
    before = shelf[-age - longest // 2 : -age]
    return (float(before[-1]) if np.ptp(before) == 0 else usual), age


def _promoted(dataset: Dataset, timeline: Timeline) -> np.ndarray:
    """Product × period: whether a listed promotion touches it, other than one that always ran."""
    products = dataset.products.index
    found = np.zeros((len(products), len(timeline)), bool)
    for whose, during, _ in spell_cells(dataset.promotions, products, timeline):
        if (during.start, during.stop) != (0, len(timeline)):
            found[whose, during] = True
    return found


def _out_to_listed_dates(seen: np.ndarray, is_promoted: np.ndarray) -> np.ndarray:
    """A price that changes around a promotion's first or last day is taken to change then."""
    known = seen.copy()
    for product in np.flatnonzero(is_promoted.any(axis=1)):
        edges = np.flatnonzero(np.diff(is_promoted[product])) + 1
        for spell in np.split(known[product], edges):
            if len(shown := np.flatnonzero(~np.isnan(spell))):
                spell[: shown[0]], spell[shown[-1] :] = spell[shown[0]], spell[shown[-1]]
    return known
