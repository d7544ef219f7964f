"""The stages that plan, check that a plan could be made, review one, and choose the sites."""

import shutil
from collections.abc import Callable
from functools import partial
from pathlib import Path

import pandas as pd

from priceplace.advice.assumptions import input_notes, list_assumptions
from priceplace.advice.site_notes import site_notes
from priceplace.advice.site_tables import site_tables
from priceplace.books.last_plan import ORDER_LINES, read_last_plan
from priceplace.configuration.objects import make_plan_settings, make_policy, make_site_settings
from priceplace.configuration.reading import hints_of
from priceplace.configuration.schema import Config
from priceplace.configuration.workers import in_the_background, progress
from priceplace.demand.history.history import History
from priceplace.demand.work import in_order
from priceplace.errors import InputError, cautions_first, cautions_in, in_words, some
from priceplace.evaluation.price_tests import results_of_tests
from priceplace.evaluation.recent_accuracy import recent_accuracy
from priceplace.evaluation.review import review_plan
from priceplace.files import read_json, write_json
from priceplace.operations.fits import forecaster_of
from priceplace.operations.plans import make_plan, plan_in_sections
from priceplace.pipeline.models import plan_inputs, plan_sections, take_history, take_model
from priceplace.pipeline.plan_folder import REPLACED, keep_replaced_orders, seal
from priceplace.pipeline.results import write_reading, write_results
from priceplace.pipeline.stages.read import read_shop
from priceplace.pipeline.store import Store
from priceplace.planning.gathering import gather_inputs
from priceplace.planning.policies.forecasting import history_of
from priceplace.planning.sections import sample_of
from priceplace.planning.sites.choice import choose_sites
from priceplace.planning.sites.inputs import gather_sites
from priceplace.reporting.network_report import write_network_report
from priceplace.reporting.page import Results
from priceplace.reporting.plan_report import write_plan_report
from priceplace.reporting.purchase_orders import purchase_orders, write_purchase_orders
from priceplace.reporting.review_report import write_review_report
from priceplace.reporting.rounding import rounded_tables
from priceplace.reporting.uploads import upload_notes, write_uploads
from priceplace.reporting.workbook import write_workbook
from priceplace.sales.dataset import SIMULATED

_SAMPLED_PRODUCTS = 400  # of a catalogue in sections
_WORTH_A_WORKER = 300  # products
_ACCURACY = "accuracy.json"


def check(config: Config, store: Store, out: Path) -> None:
    """Say what was understood of the input, and whether it could be planned."""
    dataset = store.load_dataset()
    notes, refusals, assumed = list(dataset.warnings), [], []
    try:
        inputs = gather_inputs(dataset, make_plan_settings(config))
        notes = input_notes(inputs, inputs.price_notes)
        assumed = [
            own
            for own in list_assumptions(inputs, inputs.price_notes)
            if own not in (*notes, SIMULATED)
        ]
        make_policy(config).require_plannable(inputs)
    except InputError as error:
        refusals.append(f"`plan` would stop: {error}")
    write_reading(
        store,
        out,
        {
            "warnings": [*refusals, *in_words(cautions_first(notes))],
            "assumptions": in_words(assumed),
        },
    )


def recent(config: Config, store: Store) -> None:
    """How well the last weeks would have been forecast, for a plan to say."""
    figures: Callable[[], dict[str, float]] = dict
    if weeks := config.policy.recent_weeks:
        history = _history(config, store)
        figures = partial(recent_accuracy, history, forecaster_of(config), weeks, in_order)
        if store.is_for_one_run and len(history.panel.products) >= _WORTH_A_WORKER:
            figures = in_the_background(config, figures).result
    store.hand_on("recent", figures, lambda folder: write_json(figures(), folder / _ACCURACY))


def _history(config: Config, store: Store) -> History:
    """A catalogue that is planned in sections has none of its own."""
    if store.has("history"):
        return take_history(store)[0]
    sample = sample_of(store.load_dataset(), _SAMPLED_PRODUCTS)
    return history_of(gather_inputs(sample, make_plan_settings(config)))


def plan(config: Config, store: Store, out: Path) -> None:
    """The plan's files and books, workbook, purchase orders, uploads and report."""
    dataset, results, is_ours = (
        store.load_dataset(),
        Results(out),
        config.policy.name == "recommended",
    )
    if sections := plan_sections(config, store):
        decided = plan_in_sections(dataset, sections, config, store.load_books())
    else:
        model = take_model(store)[0] if is_ours else None
        decided = make_plan(plan_inputs(config, store), config, model, store.load_books())
    accuracy = store.take("recent", lambda folder: partial(read_json, folder / _ACCURACY))
    summary = decided.summary | (accuracy() if is_ours else {})
    tables = rounded_tables(decided.tables())
    listing = store.load("dataset", "listing")
    write_results(out, tables, summary, dataset)
    write_reading(store, out)
    shutil.copyfile(store.root / "dataset" / ORDER_LINES, out / ORDER_LINES)

    notes = upload_notes(listing, tables["prices"], dataset)
    if replaced := keep_replaced_orders(store.out, out, summary):
        notes.append(
            f"This plan's orders take the place of {some(replaced)}, which {REPLACED} keeps. If "
            "you have sent those, put their rows in open_orders.csv, and plan again with this "
            "folder as previous."
        )
    summary = summary | {
        key: [*in_words(notes), *summary[key]] for key in ("cautions", "assumptions")
    }
    write_json(summary, out / "summary.json")
    write_workbook(tables, summary, out / "plan.xlsx")
    sites = dataset.warehouses.dropna(subset="address").astype({"warehouse": str, "address": str})
    orders = purchase_orders(results, sites.set_index("warehouse").address)
    write_purchase_orders(results, orders)
    write_uploads(results, listing, dataset)
    write_plan_report(results, orders, listing, dataset)
    seal(out, summary)


def review(config: Config, store: Store, out: Path) -> None:
    """With the books of `previous`, which may be a later plan, or else with the plan's own."""
    if not (named := config.review.plan or config.previous):
        raise InputError("Name the folder of the plan to review, as in review.plan=outputs/plan.")
    folder, hints = Path(named).expanduser(), hints_of(config.data)
    if folder.resolve() == out.parent.resolve():
        raise InputError("The review would replace the plan's summary. Choose another out=.")
    plan = read_last_plan(folder, hints)
    latest = read_last_plan(Path(config.previous).expanduser(), hints) if config.previous else plan
    shop = read_shop(config, latest, needs_stock=False)
    dataset, books = shop.dataset, shop.books
    store.save_dataset(dataset)

    until = pd.Timestamp(plan.summary["last_day"])
    if days := plan.summary.get("days_to_next_plan"):  # which may change the prices again
        until = min(until, plan.first_day + pd.Timedelta(days=days - 1))
    table, figures = review_plan(plan, dataset, books["decisions"], until)
    tables = {"review": table, "scorecard": books["scorecard"], "decisions": books["decisions"]}
    tables["test_results"] = results_of_tests(dataset)
    summary = {"simulated": dataset.simulated or plan.summary["simulated"], **figures}
    summary["currency"] = dataset.currency
    tables = rounded_tables({name: own for name, own in tables.items() if len(own)})
    write_results(out, tables, summary, dataset)
    write_review_report(Results(out))


def network(config: Config, store: Store, out: Path) -> None:
    """Which warehouses to run."""
    dataset, settings = store.load_dataset(), make_site_settings(config)
    inputs = gather_sites(dataset, settings)
    choice = choose_sites(inputs, settings.network.max_days, progress)
    tables, figures = site_tables(inputs, choice, settings.network.max_days)
    notes = site_notes(dataset, settings, inputs, choice)
    summary = {
        "simulated": dataset.simulated,
        "history_until": dataset.last_day.date().isoformat(),
        **figures,
        "cautions": cautions_in(notes),
        "assumptions": in_words(notes),
    }
    write_results(out, rounded_tables(tables), summary, dataset)
    write_reading(store, out)
    write_network_report(Results(out))
