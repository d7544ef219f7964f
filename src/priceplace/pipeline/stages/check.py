"""Stage: say what was understood of the input, and whether it could be planned."""

from pathlib import Path

from priceplace.configuration.objects import make_plan_settings, make_policy
from priceplace.configuration.schema import Config
from priceplace.errors import InputError
from priceplace.pipeline.results import write_reading
from priceplace.pipeline.store import Store
from priceplace.planning.inputs import gather_inputs


def check(config: Config, store: Store, out: Path) -> None:
    refusals = []
    try:
        inputs = gather_inputs(store.load_dataset(), make_plan_settings(config))
        make_policy(config).require_plannable(inputs)
    except InputError as error:
        refusals.append(f"`plan` would stop: {error}")
    write_reading(store, out, refusals)
