"""Stage: what a forecaster learns from.

It is quick, and runs again for any change of cost or stock. Its files stay the same unless the
change bears on the fit, so that DVC then refits nothing.
"""

from priceplace.configuration.objects import kept_with_a_model, make_forecaster
from priceplace.configuration.schema import Config
from priceplace.pipeline.fingerprint import saved_model_digest
from priceplace.pipeline.models import hand_on_history, plan_inputs
from priceplace.pipeline.store import Store
from priceplace.planning.policies.recommended import history_of


def history(config: Config, store: Store) -> None:
    inputs, with_margins = plan_inputs(config, store), make_forecaster(config).reads_margins
    about = {"settings": kept_with_a_model(config), "saved_model": saved_model_digest(config)}
    hand_on_history(store, history_of(inputs).learned_from(), with_margins, about)
