"""The configuration's keys and their ranges. Its defaults live in conf/."""

from datetime import date
from functools import cache
from typing import Annotated, Any, Literal, Self

import yaml
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    field_validator,
    model_validator,
)

from priceplace.configuration.credentials import without_credentials, without_password
from priceplace.configuration.template import template_root
from priceplace.demand.forecasters.pooled.settings import PARTS
from priceplace.sales.calendar import Calendar, Event, public_holidays, start_in
from priceplace.sales.layouts import LAYOUTS

SIMULATED_DATA = ("demo", "shop", "weekly_shop", "basket_shop")


@cache
def _forecaster_names() -> list[str]:
    files = (template_root() / "conf/forecaster").glob("*.yaml")
    return sorted({yaml.safe_load(file.read_text("utf-8"))["name"] for file in files})


def _no_booleans(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("should be a number")
    return value


def _rising(quantiles: tuple[float, ...]) -> tuple[float, ...]:
    if list(quantiles) != sorted(quantiles):
        raise ValueError("should rise from low to high")
    return quantiles


def _no_credentials(address: str) -> str:
    if without_credentials(address) != address:
        raise ValueError("holds a credential, and settings are logged. Put it in the environment")
    return address


def _a_database(url: str) -> str:
    from sqlalchemy import exc, make_url  # slow, and seldom needed

    try:
        host = make_url(url).host or ""
    except (exc.ArgumentError, ValueError):
        raise ValueError("should be a URL such as postgresql://USER@HOST/NAME") from None
    if "@" in host:
        raise ValueError("has an @ in its password. Write that as %40")
    return url


# No dump of the settings has the password, so that no file or run can.
Database = Annotated[str, AfterValidator(_a_database), PlainSerializer(without_password)]
Address = Annotated[str, AfterValidator(_no_credentials)]
_USUAL_MAX_CHANGE = 0.1  # which stays in params.yaml when only policy.name is edited
_Rising = AfterValidator(_rising)
_OneOrMany = BeforeValidator(lambda value: value if isinstance(value, list | tuple) else [value])
_Word = Annotated[str, BeforeValidator(lambda own: str(own) if isinstance(own, bool) else own)]
_Code = Annotated[str, BeforeValidator(lambda own: str(own) if isinstance(own, int) else own)]
_Words = Annotated[list[_Word], _OneOrMany]
Quantile = Annotated[float, Field(ge=0, le=1)]
_Numeric = BeforeValidator(_no_booleans)
Amount = Annotated[float, _Numeric, Field(ge=0, le=1e12)]
Count = Annotated[int, _Numeric, Field(ge=1)]
Ratio = Annotated[float, _Numeric, Field(gt=0, lt=1)]
Seed = Annotated[int, _Numeric, Field(ge=0)]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True)


class Data(Section):
    name: Literal["demo", "shop", "weekly_shop", "basket_shop", "file", "olist", "olist_categories"]
    path: str | list[str]
    dir: str
    products: str | None
    lanes: str | None
    warehouses: str | None
    on_hand: str | None
    arrivals: str | None
    promotions: str | None
    stock_outs: str | None
    price_tests: str | None
    drivers: str | None
    forecast: str | None
    suppliers: str | None
    adjustments: str | None
    price_list: str | None
    receipts: str | None
    supplier_closures: str | None
    price_breaks: str | None
    kits: str | None
    database: Database | None = Field(repr=False)
    list_adverts: bool
    law: Literal["exponential", "constant", "linear", "logit", "kinked"]
    pricing: Literal["wandering", "sales", "chasing", "fixed", "right", "misleading"]
    size: Annotated[Count, Field(le=1000)]
    where: dict[str, _Words]
    columns: dict[str, str | dict[str, str | None] | None]
    encoding: str | None
    decimal: Literal["point", "comma"] | None
    date_order: Literal["dmy", "mdy", "ymd"] | None
    sheet: str | None
    us_states: bool
    drop_incomplete: bool
    keep_unpaid: bool
    keep_unpriced: bool
    sale_statuses: _Words | None
    ignore_columns: _Words
    free_goods: bool
    period: Literal["day", "week"] | None
    since: date | None
    until: date | None
    top: Count | None
    seed: Seed

    @property
    def is_simulated(self) -> bool:
        return self.name in SIMULATED_DATA

    @field_validator("columns")
    @classmethod
    def _ours(cls, columns: dict[str, Any]) -> dict[str, Any]:
        of_any_table = {column for layout in LAYOUTS.values() for column in layout.columns}
        for key, value in columns.items():
            if not isinstance(value, dict):
                given, known = {key}, of_any_table
            elif key in LAYOUTS:
                given, known = set(value), set(LAYOUTS[key].columns)
            else:
                given, known = {key}, set(LAYOUTS)
            if unknown := given - known:
                raise ValueError(f"{min(unknown)!r} is not one of {', '.join(sorted(known))}")
        return columns

    @field_validator("encoding")
    @classmethod
    def _a_codec(cls, encoding: str | None) -> str | None:
        try:
            "a".encode(encoding or "utf-8")
        except LookupError:
            raise ValueError("is not an encoding, such as utf-8 or cp1252") from None
        return encoding

    @model_validator(mode="after")
    def _dates_in_order(self) -> Self:
        if self.since and self.until and self.since > self.until:
            raise ValueError("data.since is after data.until")
        return self


class Shop(Section):
    name: Annotated[str, Field(max_length=200)] | None
    address: Annotated[str, Field(max_length=1000)] | None
    currency: Annotated[str, Field(min_length=1, max_length=10)] | None


class Forecaster(Section):
    name: str
    without: Annotated[tuple[str, ...], _OneOrMany]
    prior_elasticity: Annotated[Amount, Field(le=20)]
    prior_elasticity_sd: Annotated[Amount, Field(ge=0.01, le=20)]
    tree_weight: Amount
    tree_rounds: Count
    tree_leaves: Annotated[Count, Field(ge=2)]
    learning_rate: Annotated[Amount, Field(gt=0, le=1)]
    estimator: Any
    members: Annotated[tuple[str, ...], _OneOrMany, Field(min_length=1)]
    checkpoint: str
    saved: str | None
    trust: bool

    @property
    def in_use(self) -> tuple[str, ...]:
        return self.members if self.name == "ensemble" else (self.name,)

    @field_validator("name")
    @classmethod
    def _is_listed(cls, name: str) -> str:
        if name not in (known := _forecaster_names()):
            raise ValueError(f"should be one of {', '.join(known)}")
        return name

    @field_validator("members")
    @classmethod
    def _are_others(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        known = [name for name in _forecaster_names() if name != "ensemble"]
        if len(set(names) & set(known)) < len(names):
            raise ValueError(f"should each be another one of {', '.join(known)}")
        return names

    @field_validator("without")
    @classmethod
    def _are_parts(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        if unknown := [name for name in names if name not in PARTS]:
            raise ValueError(f"{unknown[0]!r} is not one of {', '.join(PARTS)}")
        return names


class CrossValidation(Section):
    origins: Count
    weeks: Annotated[Count, Field(le=52)]
    step: Count
    baselines: Annotated[
        tuple[Literal["recent_mean", "seasonal_naive", "log_log"], ...], _OneOrMany
    ]


class Model(Section):
    name: Literal["extra_trees", "random_forest", "linear", "log_linear"]
    search: Literal["fast", "exhaustive"]
    folds: int = Field(ge=2)
    n_estimators: Annotated[tuple[Count, ...], _OneOrMany, Field(min_length=1)]
    max_features: Annotated[
        tuple[Annotated[Count, Field(le=5)], ...], _OneOrMany, Field(min_length=1)
    ]
    max_depth: Annotated[tuple[Count, ...], _OneOrMany, Field(min_length=1)]
    bootstrap: Annotated[tuple[bool, ...], _OneOrMany, Field(min_length=1)]


class Policy(Section):
    name: str
    scenarios: int = Field(ge=2, le=20_000)
    price_steps: int = Field(ge=2, le=500)
    price_quantiles: Annotated[tuple[Quantile, Quantile], _Rising] | None
    confidence: Annotated[Quantile, _Numeric] | None
    markdowns: Annotated[tuple[Ratio, ...], _OneOrMany, Field(max_length=30)]
    max_change: Amount | None
    endings: Annotated[tuple[Annotated[float, Field(ge=0, lt=1)], ...], _OneOrMany] | None
    test: Annotated[list[_Code], _OneOrMany]
    test_by: Literal["time", "zone"]
    min_gain: Amount
    change_cost: Amount | None
    max_stock: Amount | None
    service_level: Ratio | None
    recent_weeks: Annotated[int, _Numeric, Field(ge=0, le=52)]
    choose_by: Literal["weighted_profit", "profit"]

    @field_validator("name")
    @classmethod
    def _has_a_file(cls, name: str) -> str:
        known = sorted(file.stem for file in (template_root() / "conf/policy").glob("*.yaml"))
        if name not in known:
            raise ValueError(f"should be one of {', '.join(known)}")
        return name

    @model_validator(mode="after")
    def _rules_apply(self) -> Self:
        if self.name == "thesis" and (
            self.max_change not in (None, _USUAL_MAX_CHANGE) or self.endings
        ):
            raise ValueError("thesis tries three fixed prices, so unset max_change and endings")
        if self.name != "recommended" and self.test:
            raise ValueError("only recommended designs price tests, so unset test")
        if self.name == "thesis" and self.service_level is not None:
            raise ValueError("thesis stocks its mean forecast, so unset service_level")
        return self


class Backtest(Section):
    weeks: Count
    stock_days: Amount | None
    usual_cover: Amount
    least_price_change: Ratio
    late_share: Quantile
    lost_share: Quantile
    fill_rate: Annotated[float, Field(ge=0.5, le=1)]


class Review(Section):
    plan: str | None


class Solver(Section):
    name: Literal["auto", "highs", "gurobi"]


class Split(Section):
    train_ratio: Ratio
    compare_ratio: Ratio


class CalendarEvent(Section):
    starts: tuple[str, ...]
    days: Annotated[Count, Field(le=366)] = 1
    closed: bool = False

    @field_validator("starts", mode="before")
    @classmethod
    def _real_days(cls, starts: Any) -> list[str]:
        starts = [
            str(start) for start in (starts if isinstance(starts, list | tuple) else [starts])
        ]
        for start in starts:
            try:
                start_in(start, 2001)
            except ValueError:
                raise ValueError(f"{start!r} is not YYYY-MM-DD, MM-DD or black_friday") from None
        return starts


class Costs(Section):
    placement_per_kg: Amount | None
    fee_rate: Annotated[Amount, Field(lt=1)]
    return_rate: Annotated[Amount, Field(lt=1)]
    lost_sale_penalty: Amount
    tax_rate: Annotated[Amount, Field(lt=1)]
    default_margin: Annotated[Amount, Field(gt=0, le=1)] | None


Lead = Annotated[int, _Numeric, Field(ge=0)]


class Network(Section):
    transfer_per_kg: Amount
    transfer_lead: Lead
    purchase_lead: Lead | None
    holding_cost: Amount
    leftover_value: Annotated[Amount, Field(le=1)]
    backlog_cost: Amount | None
    whole_units: bool
    budget: Amount | None
    gap: Ratio
    reorder_every: Annotated[Count, Field(le=366)] | None
    carrying_rate: Annotated[Amount, Field(le=100)] | None
    min_line_value: Amount | None
    max_days: Amount | None
    fixed_cost: Amount | None
    rent_factor: Amount
    weeks: Annotated[Count, Field(le=520)]


class Outlook(Section):
    weeks: Annotated[int, _Numeric, Field(ge=0, le=52)]


class Simulate(Section):
    rounds: Count | None
    stock_days: Amount | None
    may_decline: bool


class Rehearse(Section):
    weeks: Annotated[Count, Field(le=104)]
    totals: bool
    price_list: bool


class CapacityDays(Section):
    low: Amount
    mid: Amount
    high: Amount


class Study(Section):
    runs: Count
    price_quantiles: Annotated[tuple[Quantile, Quantile, Quantile], _Rising]
    capacity_days: CapacityDays
    train_ratios: Annotated[tuple[Ratio, ...], _OneOrMany, Field(min_length=1)]
    lost_sale_penalty: Amount
    write_lp: bool


class Tracking(Section):
    enabled: bool
    experiment: str = Field(min_length=1, max_length=400)
    artifacts: Address | None


class Dask(Section):
    address: Address | None


class Config(Section):
    out: str | None
    seed: Seed
    jobs: int
    horizon: Annotated[Count, Field(le=366)] | None
    start: date | None
    previous: str | None
    objective: Annotated[tuple[str, ...], _OneOrMany]
    shop: Shop
    data: Data
    forecaster: Forecaster
    cv: CrossValidation
    model: Model
    policy: Policy
    solver: Solver
    split: Split
    events: dict[str, CalendarEvent | None]
    holidays: str | None
    repeat_closures: bool
    costs: Costs
    network: Network
    outlook: Outlook
    study: Study
    simulate: Simulate
    rehearse: Rehearse
    backtest: Backtest
    review: Review
    dask: Dask
    tracking: Tracking

    @field_validator("jobs")
    @classmethod
    def _some_jobs(cls, jobs: int) -> int:
        if jobs != -1 and jobs < 1:
            raise ValueError("should be 1 or more, or -1 for every core")
        return jobs

    @field_validator("holidays", mode="before")
    @classmethod
    def _a_country(cls, country: Any) -> str | None:
        if country is False:
            raise ValueError("should be null, or for Norway 'NO' in quotes")
        if country is not None:
            public_holidays(str(country), range(2001, 2002))
        return country

    @model_validator(mode="after")
    def _policy_can_reorder(self) -> Self:
        if self.network.reorder_every and self.policy.name != "recommended":
            raise ValueError("network.reorder_every needs policy=recommended")
        return self

    @property
    def black_friday(self) -> Event:
        """The one event that the thesis's stages depend on."""
        event = self.events.get("black_friday")
        return Event(**event.model_dump()) if event else Event(())

    @property
    def calendar(self) -> Calendar:
        events = {name: Event(**event.model_dump()) for name, event in self.events.items() if event}
        return Calendar(events, self.holidays, self.repeat_closures)
