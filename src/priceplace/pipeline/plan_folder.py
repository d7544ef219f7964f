"""A plan's folder holds open orders, and what the user has typed. No command may lose either."""

from pathlib import Path

import pandas as pd

from priceplace.books.last_plan import EDITABLE, EDITS
from priceplace.configuration.schema import Config
from priceplace.errors import InputError, some
from priceplace.files import file_digest, read_csv, read_json, write_csv, write_json
from priceplace.sales.layouts import SIDE_TABLES

SEAL, REPLACED = "books.json", "replaced_orders.csv"
_BOOKS = [f"{name}.csv" for name in EDITABLE]
_DVC_OUTPUTS = ("results", "data/stages")


def seal(draft: Path, summary: dict) -> None:
    """Note the files that a user may type in as they are now, so that an edit can be told."""
    files = [*(draft / name for name in _BOOKS), *draft.glob("*/*")]
    digests = {
        file.relative_to(draft).as_posix(): file_digest(file)
        for file in sorted(files)
        if file.is_file()
    }
    write_json(
        {
            "format": 1,
            **{key: summary[key] for key in ("plan_id", "simulated")},
            "as_written": digests,
        },
        draft / SEAL,
    )


def _summary(folder: Path | None) -> dict:
    """Empty unless the folder holds a plan."""
    try:
        summary: dict = read_json(folder / "summary.json") if folder else {}
    except (OSError, ValueError):
        return {}
    return summary if "price_changes" in summary and "first_day" in summary else {}


def _is_same_week(held: dict, later: pd.Timedelta) -> bool:
    return bool(2 * abs(later.days) < (held.get("days_to_next_plan") or 7))


def _previous(config: Config) -> Path | None:
    return Path(config.previous).expanduser() if config.previous else None


def require_edits_kept(out: Path, config: Config) -> None:
    """Before a plan replaces the one in `out`: each edit there must be read by it, or by a plan
    that it follows."""
    held, previous = _summary(out), _previous(config)
    if not held or _summary(previous).get("first_day", "") > held["first_day"]:
        return
    paths = (getattr(config.data, kind) for kind in SIDE_TABLES)
    given = {file_digest(Path(path).expanduser()) for path in paths if path}
    unread = [
        name
        for name in _edited(out)
        if file_digest(out / name) not in given
        and not (
            previous and "/" not in name and file_digest(previous / name) == file_digest(out / name)
        )
    ]
    if books := [name for name in unread if "/" not in name]:
        raise InputError(
            f"{out} has your edits in {some(books)}, and this plan would lose them. To plan with "
            f"them, set previous to that folder or to a copy of it. Or choose another out=."
        )
    if unread:
        raise InputError(
            f"{out} has your edits in {some(unread)}, and this plan would write over them. Move "
            "those files away, and put any change of an order in open_orders.csv. Or choose "
            "another out=."
        )


def _edited(out: Path) -> list[str]:
    if not (out / SEAL).is_file():  # then only the files' times can tell
        written = (out / "summary.json").stat().st_mtime
        return [
            name
            for name in _BOOKS
            if (out / name).is_file() and (out / name).stat().st_mtime > written + 5
        ]
    sealed = read_json(out / SEAL)
    names = [
        name
        for name, digest in sealed["as_written"].items()
        if file_digest(out / name) not in (digest, None)
    ]
    return names + [EDITS] * (
        (out / EDITS).is_file() and sealed["plan_id"].encode() in (out / EDITS).read_bytes()
    )


def require_orders_kept(out: Path, config: Config, history_until: pd.Timestamp | None) -> None:
    """Before a command replaces the plan in `out`. A plan gives the last day of its orders.

    It may if it follows that plan or a later one, has the user's own list of what is on order, or
    plans the same week again from the same start.
    """
    held, file = _summary(out), out / "open_orders.csv"
    if (
        not held
        or held["simulated"]
        or not file.is_file()
        or len(file.read_bytes().splitlines()) < 2
    ):
        return
    if history_until is None:
        raise InputError(
            f"{out} holds a plan with open orders, which this would replace. Choose another out=."
        )
    followed = _summary(_previous(config)).get("first_day", "")
    is_same_week = _is_same_week(held, history_until - pd.Timestamp(held["history_until"]))
    is_same_start = bool(followed) or "since_last_plan" not in held
    if not (
        followed >= held["first_day"] or config.data.arrivals or (is_same_week and is_same_start)
    ):
        raise InputError(
            f"{out} holds the plan of {held['first_day']}, whose open orders this one would lose. "
            f"To go on from it, set previous={out}. To start afresh, choose another out=."
        )


def keep_replaced_orders(out: Path | None, draft: Path, summary: dict) -> list[str]:
    """If a plan of the same week is replaced, its purchase orders may have been sent. So those that
    the new books lack go in a file of their own. Gives their numbers."""
    held = _summary(out)
    if not (out and held and (out / "purchases.csv").is_file()) or held["simulated"]:
        return []
    if not _is_same_week(
        held, pd.Timestamp(summary["first_day"]) - pd.Timestamp(held["first_day"])
    ):
        return []
    columns = ["product", "warehouse", "date", "units", "order_date", "purchase_order", "supplier"]
    old = read_csv(out / "purchases.csv").rename(columns={"date": "order_date", "arrives": "date"})
    earlier = [read_csv(out / REPLACED)] if (out / REPLACED).is_file() else []
    rows = pd.concat([*earlier, old]).reindex(columns=columns).drop_duplicates()
    if (draft / "purchase_book.csv").is_file():
        rows = rows[
            ~rows.purchase_order.isin(read_csv(draft / "purchase_book.csv").purchase_order.dropna())
        ]
    if len(rows):
        write_csv(rows, draft / REPLACED)
    return list(rows.purchase_order.astype(str).fillna("the earlier ones").unique())


def require_safe_from_dvc(config: Config) -> None:
    """DVC empties a stage's outputs before it runs the stage."""
    previous = _previous(config)
    if previous and any(
        previous.resolve().is_relative_to(Path(own).resolve()) for own in _DVC_OUTPUTS
    ):
        raise InputError(
            f"previous={config.previous} is an output that `dvc repro` would delete. Copy it "
            "first, as to data/tables/last_plan, and name the copy."
        )
    require_edits_kept(Path("results/plan"), config)
