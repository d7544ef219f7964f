"""Stage: how well the last weeks would have been forecast, for a plan to say."""

from functools import partial

from priceplace.configuration.objects import make_plan_settings
from priceplace.configuration.schema import Config
from priceplace.configuration.workers import in_the_background
from priceplace.demand.history.history import History
from priceplace.demand.work import in_order
from priceplace.evaluation.recent_accuracy import from_cross_validation, recent_accuracy
from priceplace.operations.fits import forecaster_of
from priceplace.pipeline.models import take_history
from priceplace.pipeline.store import Store
from priceplace.planning.gathering import gather_inputs
from priceplace.planning.policies.recommended import history_of
from priceplace.planning.sections import sample_of

_SAMPLED_PRODUCTS = 400  # of a catalogue in sections
_WORTH_A_WORKER = 300  # products


def recent(config: Config, store: Store) -> None:
    weeks = config.policy.recent_weeks
    stored = store.has("score") and from_cross_validation(store.load("score", "cv_weeks"), weeks)
    if stored or not weeks:
        return store.save_results("recent", {}, stored or {})
    history = _history(config, store)
    job = partial(recent_accuracy, history, forecaster_of(config), weeks, in_order)
    if store.is_for_one_run and len(history.panel.products) >= _WORTH_A_WORKER:
        return store.promise_summary("recent", in_the_background(config, job))
    return store.save_results("recent", {}, job())


def _history(config: Config, store: Store) -> History:
    """A catalogue that is planned in sections has none of its own."""
    if store.has("history"):
        return take_history(store)[0]
    sample = sample_of(store.load_dataset(), _SAMPLED_PRODUCTS)
    return history_of(gather_inputs(sample, make_plan_settings(config)))
