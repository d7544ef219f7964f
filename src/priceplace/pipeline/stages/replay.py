"""Stage: replay past weeks for each policy, or with network.reorder_every for each rule."""

from priceplace.configuration.schema import Config
from priceplace.operations.backtests import make_backtest
from priceplace.pipeline.stages.regrow import stored_forests
from priceplace.pipeline.store import Store


def replay(config: Config, store: Store) -> None:
    result = make_backtest(store.load_dataset(), config, stored_forests(store))
    store.save_results("replay", result.tables, result.summary)
