"""Open the books on the morning of a plan: what the last plan left, and what has happened since."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from priceplace.books import order_lines
from priceplace.books.books import Books, Routine, in_book
from priceplace.books.catalogue import without_removed
from priceplace.books.decisions import under_way, with_outcomes
from priceplace.books.last_plan import LastPlan
from priceplace.books.price_tests import accepted_tests, still_fitting
from priceplace.books.prices import price_book
from priceplace.books.supply import with_supply
from priceplace.errors import InputError, Note, cautions_first, some
from priceplace.sales.dataset import Dataset, build_dataset
from priceplace.sales.further_tables import as_side_table
from priceplace.sales.reading.currencies import are_one_currency
from priceplace.sales.side_tables.mends import Mends
from priceplace.sales.tables import Table


def open_books(
    tables: Mapping[str, Table], last: LastPlan, routine: Routine
) -> tuple[Dataset, Books, LastPlan]:
    """The data set with all that the books know. Also the last plan, under today's codes."""
    dataset, lines, last, notes = _with_history(tables, last, routine)
    shop, mends = _shop(dataset, last, routine), Mends(notes)
    dataset, of_supply, news = with_supply(
        dataset, lines, last, routine, "arrivals" in tables, mends
    )
    dataset, of_prices = _with_prices(dataset, last, routine, mends)
    is_export = "products" in tables and tables["products"].is_export
    dataset, catalogue = without_removed(dataset, last, is_export, mends)

    news |= {"shop": shop, "edits_read": last.edits_read}
    if last.name:
        news["first_day"] = last.first_day.date().isoformat()
        news["is_same_week"] = last.is_same_week(dataset.history_end)
        news["is_redone"] = news["is_same_week"] and routine.replaces_last
    dataset = replace(
        dataset,
        currency=shop.get("currency"),
        mended=pd.concat([dataset.mended, mends.table()], ignore_index=True),
        warnings=tuple(cautions_first([*mends.notes, *dataset.warnings])),
    )
    books = of_supply | of_prices | {"scorecard": last["scorecard"], "catalogue": catalogue}
    return dataset, Books(books, news, lines), last


def _with_history(
    tables: Mapping[str, Table], last: LastPlan, routine: Routine
) -> tuple[Dataset, pd.DataFrame, LastPlan, list[Note]]:
    def built(last: LastPlan) -> tuple[Dataset, pd.DataFrame, order_lines.Extended]:
        merged = order_lines.extended(tables["orders"], last)
        return *build_dataset(
            {**tables, "orders": merged.orders}, routine.selection, routine.tax_rate
        ), merged

    dataset, lines, merged = built(last)
    if not last.name:
        return dataset, lines, last, []
    notes, shared = list[Note](), order_lines.shared_sales(dataset, last, merged.covered)
    if codes := order_lines.new_codes(*shared):
        last = last.with_codes(codes)
        dataset, lines, merged = built(last)
        shared = order_lines.shared_sales(dataset, last, merged.covered)
        pairs = some(f"{old} is now {new}" for old, new in codes.items())
        notes.append(
            f"The export has the same sales under new codes, so the books follow: {pairs}."
        )
    notes += order_lines.same_shop_notes(last, merged.exported, *shared)
    exported_to = min(dataset.last_day, tables["orders"].rows.date.max())
    slack = pd.Timedelta(days=3 if dataset.period == "week" else 0)  # a total's date may be moved
    if routine.needs_stock and exported_to + slack < last.history_until:
        raise InputError(
            f"previous={last.name} knew the orders to {last.history_until.date()}, and these end "
            f"on {exported_to.date()}. Give newer orders, or an earlier plan."
        )
    return dataset, lines, last, notes


def _shop(dataset: Dataset, last: LastPlan, routine: Routine) -> dict[str, str]:
    """Its name, address and currency, which need to be given only once."""
    known = last.summary.get("shop", {})
    name = routine.shop.get("name", "")
    if name and known.get("name", name).casefold() != name.casefold():
        raise InputError(
            f"{last.name} is a plan of {known['name']}, and shop.name is {name}. Name this shop's "
            "last plan. If the shop has a new name, change it in that folder's summary.json."
        )
    shop = ({"currency": dataset.currency} if dataset.currency else {}) | known | dict(routine.shop)
    if dataset.currency and not are_one_currency([dataset.currency, shop["currency"]]):
        raise InputError(
            f"The orders are in {dataset.currency}, but the shop's currency is {shop['currency']}. "
            "Correct shop.currency, or name this shop's last plan as previous."
        )
    return shop


def _with_prices(
    dataset: Dataset, last: LastPlan, routine: Routine, mends: Mends
) -> tuple[Dataset, dict[str, pd.DataFrame]]:
    """With the price list, the current prices and the tests that run. Also their books."""
    is_priced = dataset.with_launches().products.current_price.notna().any()
    is_listed = (
        len(dataset.price_list) or len(dataset.price_tests) or dataset.promotions.discount.any()
    )
    if not (last.name or is_priced or is_listed):
        return dataset, {}
    earlier, proposed, begun = (
        last.as_edited(name, dataset, mends)
        for name in ("price_list", "price_tests", "tests_under_way")
    )
    listed = in_book("price_list", earlier, dataset.price_list)
    accepted = accepted_tests(proposed, begun, listed, dataset, last)
    terms = dataset.products.fillna({"tax_rate": routine.tax_rate, "fee_rate": routine.fee_rate})
    tests, notes = still_fitting(accepted, dataset, last, 1 / (1 + terms.tax_rate) - terms.fee_rate)

    taken_up = accepted["product"][accepted.start > last.first_day]
    decisions = with_outcomes(last, dataset, taken_up)
    prices = price_book(earlier, dataset, tests, under_way(decisions, dataset.history_end), last)
    if routine.replaces_last and last.is_same_week(dataset.history_end):
        is_done = decisions.outcome.isin(["made", "accepted"])
        decisions = decisions[is_done | (decisions.plan != last.first_day)]
    elif len(passed := proposed["product"][~proposed["product"].isin(taken_up)].unique()):
        notes.append(f"The price test of {some(passed)} was not accepted, so it is dropped.")
    mends.notes += [*notes, *prices.notes]

    def priced(products: pd.DataFrame) -> pd.DataFrame:
        return products.assign(
            current_price=prices.current[products.index],
            charged_price=prices.charged[products.index],
        )

    key = ["product", "start", "end", "price"]
    is_test = prices.rows.set_index(key).index.isin(accepted.set_index(key).index)
    dataset = replace(
        dataset,
        products=priced(dataset.products),
        launches=priced(dataset.launches),
        price_list=as_side_table("price_list", prices.rows[~is_test]),
        price_tests=as_side_table("price_tests", tests),
    )
    return dataset, {"price_list": prices.rows, "tests_under_way": tests, "decisions": decisions}
