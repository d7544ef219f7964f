"""Stage: the configured policy's prices and placement."""

from pathlib import Path

from priceplace.decisions.plan import tabulate
from priceplace.decisions.situation import assess
from priceplace.pipeline.results import write_results
from priceplace.pipeline.schema import Config
from priceplace.pipeline.settings import make_policy, make_rules
from priceplace.pipeline.stages.check import check
from priceplace.pipeline.store import Store
from priceplace.pipeline.workers import make_mapper


def plan(config: Config, store: Store, out: Path) -> None:
    situation = assess(store.load_dataset(), make_rules(config))
    result = tabulate(situation, make_policy(config).plan(situation, make_mapper(config)))
    summary = {"policy": config.policy.name, **result.summary}
    write_results(out, result.tables(), summary, situation.dataset)
    check(config, store, out)
