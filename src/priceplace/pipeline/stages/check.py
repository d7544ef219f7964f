"""Stage: say what was understood of the input, and whether it could be planned."""

from pathlib import Path

from priceplace.advice.assumptions import input_notes, list_assumptions
from priceplace.configuration.objects import make_plan_settings, make_policy
from priceplace.configuration.schema import Config
from priceplace.errors import InputError, cautions_first
from priceplace.pipeline.results import write_reading
from priceplace.pipeline.store import Store
from priceplace.planning.gathering import gather_inputs
from priceplace.sales.dataset import SIMULATED


def check(config: Config, store: Store, out: Path) -> None:
    dataset = store.load_dataset()
    notes, refusals, assumed = list(dataset.warnings), [], []
    try:
        inputs = gather_inputs(dataset, make_plan_settings(config))
        notes = input_notes(inputs, inputs.price_notes)
        assumed = [
            own
            for own in list_assumptions(inputs, inputs.price_notes)
            if own not in (*notes, SIMULATED)
        ]
        make_policy(config).require_plannable(inputs)
    except InputError as error:
        refusals.append(f"`plan` would stop: {error}")
    write_reading(
        store, out, {"warnings": [*refusals, *cautions_first(notes)], "assumptions": assumed}
    )
