"""Stage: the four models under both splits (Table 4.5)."""

from priceplace.configuration.schema import Config
from priceplace.configuration.workers import make_mapper
from priceplace.pipeline.store import Store
from priceplace.thesis.forests.models import compare_models


def compare(config: Config, store: Store) -> None:
    scores = compare_models(
        store.load_panel(),
        config.split.compare_ratio,
        config.black_friday,
        config.seed,
        make_mapper(config),
    )
    store.save("compare", {"scores": scores})
