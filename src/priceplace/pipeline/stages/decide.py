"""Stage: the configured policy's prices and placement."""

from priceplace.configuration.schema import Config
from priceplace.operations.plans import make_plan, plan_in_sections
from priceplace.pipeline.models import plan_inputs, plan_sections, take_model
from priceplace.pipeline.store import Store


def decide(config: Config, store: Store) -> None:
    if sections := plan_sections(config, store):
        result = plan_in_sections(store.load_dataset(), sections, config, store.load_books())
    else:
        model = take_model(store)[0] if config.policy.name == "recommended" else None
        result = make_plan(plan_inputs(config, store), config, model, store.load_books())
    store.save_results("decide", result.tables(), result.summary)
