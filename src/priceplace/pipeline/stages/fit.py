"""Stage: fit the forecaster, or open the saved model that is to stand in for that."""

import pandas as pd

from priceplace.configuration.objects import make_forecaster
from priceplace.configuration.schema import Config
from priceplace.configuration.workers import make_mapper
from priceplace.demand.forecaster import Future
from priceplace.demand.history.panel import Timeline
from priceplace.demand.saving.history_files import require_same_history
from priceplace.operations.fits import saved_model
from priceplace.pipeline.models import hand_on_model, take_history
from priceplace.pipeline.store import Store


def fit(config: Config, store: Store) -> None:
    (history, settings), (_, future) = take_history(store), store.load_results("future")
    if config.forecaster.saved:
        model, settings = saved_model(config)
        require_same_history(model.history, history.dataset, history.calendar)
    else:
        model = make_forecaster(config).fit(history, make_mapper(config, may_be_small=True))
    first = Timeline(pd.DatetimeIndex([future["first_day"]]), history.dataset.period)
    model.prepare(Future(first.extended(future["periods"] - 1), future["beyond"]))
    hand_on_model(store, model, settings)
