"""Stage: cross-validate the forecaster over rolling origins."""

from priceplace.configuration.schema import Config
from priceplace.operations.fits import make_cross_validation
from priceplace.pipeline.models import take_history
from priceplace.pipeline.store import Store


def score(config: Config, store: Store) -> None:
    result = make_cross_validation(take_history(store)[0], config)
    store.save_results("score", result.tables(), result.summary)
