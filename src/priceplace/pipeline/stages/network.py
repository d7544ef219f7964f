"""Stage: which warehouses to run."""

from pathlib import Path

from priceplace.advice.site_notes import site_notes
from priceplace.advice.site_tables import site_tables
from priceplace.configuration.objects import make_site_settings
from priceplace.configuration.schema import Config
from priceplace.configuration.workers import progress
from priceplace.errors import cautions_in
from priceplace.pipeline.results import write_reading, write_results
from priceplace.pipeline.store import Store
from priceplace.planning.sites.choice import choose_sites
from priceplace.planning.sites.inputs import gather_sites
from priceplace.reporting.network_report import write_network_report
from priceplace.reporting.page import Results
from priceplace.reporting.rounding import rounded_tables


def network(config: Config, store: Store, out: Path) -> None:
    dataset, settings = store.load_dataset(), make_site_settings(config)
    inputs = gather_sites(dataset, settings)
    choice = choose_sites(inputs, settings.network.max_days, progress)
    tables, figures = site_tables(inputs, choice, settings.network.max_days)
    notes = site_notes(dataset, settings, inputs, choice)
    summary = {
        "simulated": dataset.simulated,
        "history_until": dataset.last_day.date().isoformat(),
        **figures,
        "cautions": cautions_in(notes),
        "assumptions": notes,
    }
    write_results(out, rounded_tables(tables), summary, dataset)
    write_reading(store, out)
    write_network_report(Results(out))
