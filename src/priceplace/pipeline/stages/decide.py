"""Stage: the configured policy's prices and placement."""

from priceplace.configuration.schema import Config
from priceplace.operations.plans import make_plan
from priceplace.pipeline.models import plan_inputs, take_model
from priceplace.pipeline.store import Store


def decide(config: Config, store: Store) -> None:
    model = take_model(store)[0] if config.policy.name == "recommended" else None
    result = make_plan(plan_inputs(config, store), config, model)
    store.save_results("decide", result.tables(), result.summary)
