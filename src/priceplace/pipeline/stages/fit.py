"""Stage: fit the forecaster, or open the saved model that is to stand in for that."""

from priceplace.configuration.objects import make_forecaster
from priceplace.configuration.schema import Config
from priceplace.configuration.workers import make_mapper
from priceplace.demand.saving.history_files import require_same_history
from priceplace.operations.fits import saved_model
from priceplace.pipeline.models import hand_on_model, take_history
from priceplace.pipeline.store import Store


def fit(config: Config, store: Store) -> None:
    history, settings = take_history(store)
    if config.forecaster.saved:
        model, settings = saved_model(config)
        require_same_history(model.history, history.dataset, history.calendar)
    else:
        model = make_forecaster(config).fit(history, make_mapper(config))
    hand_on_model(store, model, settings)
