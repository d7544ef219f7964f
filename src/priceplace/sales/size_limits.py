"""Sizes past which input is refused before anything is allocated for it."""

from priceplace.errors import InputError

FILE_BYTES = 2 * 10**9  # each file, packed or unpacked
ROWS = 50 * 10**6
WORKBOOK_BYTES = 10**9  # unpacked
WORKBOOK_CELLS = 50 * 10**6
SPAN_YEARS = 30
ZONES = 5_000
WAREHOUSES = 500
SITES = 60  # for `priceplace network` to choose among
PRODUCT_PERIODS = 200 * 10**6
ZONE_PERIODS = 10 * 10**6
FORECAST_ROWS = 100 * 10**6
SCENARIO_CELLS = 100 * 10**6  # one product's scenarios × periods × zones
SCENARIO_ROWS = 20 * 10**6
TABLE_ROWS = {"adjustments": 100_000, "suppliers": 10_000}
DRIVERS = 50
DRIVER_CELLS = 200 * 10**6  # products × periods × drivers
SCORED_ROWS = 100 * 10**6  # products × origins × periods ahead
ROUTED_CHOICES = 2 * 10**6  # a simulated week's order lines × warehouses


def require(size: float, limit: int, what: str, fix: str = "Split it, or export less.") -> None:
    if size > limit:
        raise InputError(f"{what} is {size:,.0f} or more, past the limit of {limit:,}. {fix}")
