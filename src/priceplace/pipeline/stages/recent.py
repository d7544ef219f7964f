"""Stage: how well the last weeks would have been forecast, for a plan to say."""

from priceplace.configuration.schema import Config
from priceplace.configuration.workers import make_mapper
from priceplace.evaluation.recent_accuracy import recent_accuracy
from priceplace.operations.fits import forecaster_of
from priceplace.pipeline.models import take_history
from priceplace.pipeline.store import Store


def recent(config: Config, store: Store) -> None:
    history, forecaster = take_history(store)[0], forecaster_of(config)
    mapper = make_mapper(config, quiet=True, may_be_small=True)
    store.save_results(
        "recent", {}, recent_accuracy(history, forecaster, config.policy.recent_weeks, mapper)
    )
