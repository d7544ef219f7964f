"""Which order lines are sales, by their statuses. One that is not known is never taken for one."""

import json
import re
import shlex
from collections.abc import Sequence
from functools import lru_cache

import pandas as pd

from priceplace.errors import InputError, some
from priceplace.sales.reading.dates import is_date
from priceplace.sales.reading.headers import plain
from priceplace.sales.reading.names import read_names
from priceplace.sales.reading.numbers import MISSING
from priceplace.sales.reading.sheet import Sheet
from priceplace.sales.reading.words import NO, YES

SALE, UNLISTED = "sale", "unlisted_status"
_AND = " | "  # between a line's statuses, if several columns give one
# Patterns of the whole status, in plain form. The first that fits gives its meaning.
_MEANINGS = {
    "cancelled": r"(wc)?(cancell?ed.*|cancel|void(ed)?|unavailable|failed|expired|deleted|declined)"
    r"|dibatalkan|cancelad[oa]",
    "refunded": r"(wc)?refunded|.*(?<!not)(returned|returning|rejected).*",
    "return": r"returns?|refund|credit(note|memo)",
    "not_yet_priced": "unpriced",
    "unconfirmed": r"(wc)?(checkout|auto)?draft(order)?|quot(e|ation)(sent)?|estimate|unconfirmed"
    r"|abandoned|trash",
    "unpaid": r"(un|not)paid|wcpending|(pending|awaiting)payment|topay|belum(di)?bayar",
    SALE: r"(wc|order|partial(ly)?|partly|fully)?(paid|shipped|fulfill?ed|delivered|invoiced|billed"
    r"|dispatched|completed?|closed|done|open|new|created|placed|confirmed|approved|accepted"
    r"|authori[sz]ed|captured|processing|processed|inprogress|pending|onhold|packed|picked(up)?"
    r"|shipping|intransit|outfordelivery|backorder(ed)?|overdue|posted|sales?(order)?|locked|sold|success(ful)?)"
    r"|(un|not)(shipped|fulfill?ed|returned|refunded|cancell?ed)|partial(lyrefunded)?"
    r"|(awaiting|to|readyto|readyfor)(ship(ment)?|fulfill?ment|dispatch|deliver|bill|pickup)"
    r"|todeliverandbill|pending(availability|waitingforpickup)"
    r"|shipped(deliveredtobuyer|pickedup|outfordelivery|lostintransit|damaged)",
}
_STATUS_HEADER = re.compile(
    r"(sales|purchase)?(order|line|item|invoice|payment|financial|fulfill?ment|shipping|shipment"
    r"|delivery|document|transaction|return)?(status|statut|estado|stato|situacao)"
    r"|(order|invoice|payment)state|(status|statut|estado|stato)(de|del|do)?(pesanan|pedido"
    r"|commande|ordine)|(bestell|auftrags|zahlungs)status"
)
_FLAG_HEADER = re.compile(
    r"(?:is|was|order|line)?(void(?:ed)?|cancell?ed|deleted|refunded|returned|draft)(?:at|on|date)?"
)
_MOST_STATUSES = 12


@lru_cache
def meaning_of(status: object) -> str | None:
    """SALE, or the reason for leaving it out. None if it is not known."""
    word = plain(status)
    return next((own for own, pattern in _MEANINGS.items() if re.fullmatch(pattern, word)), None)


def status_headers(sheet: Sheet, headers: list[str]) -> list[str]:
    """Those that are named as a status or a flag, or whose few words are mostly statuses."""

    def holds_statuses(header: str) -> bool:
        if _STATUS_HEADER.fullmatch(plain(header)) or _flagged(sheet, header) is not None:
            return True
        if len(words := sheet.few_values(header, _MOST_STATUSES)) < 2:
            return False
        known = [meaning for word in words if (meaning := meaning_of(word))]
        return len(known) > len(words) / 2 and any(meaning != SALE for meaning in known)

    return list(filter(holds_statuses, headers))


def _flagged(sheet: Sheet, header: str) -> pd.Series | None:
    """The statuses that a yes under `Void?`, or a date under `Cancelled at`, stands for."""
    if not (found := _FLAG_HEADER.fullmatch(plain(header))):
        return None
    words = pd.Series(read_names(sheet, header), sheet.cells.index).astype(str).str.casefold()
    is_set = words.notna() & ~words.isin([*NO, *MISSING]) & ~words.str.startswith("0000-")
    marks = words[is_set][:_MOST_STATUSES]
    if words[is_set].isin(YES).all() or (all(map(is_date, marks)) and is_set.mean() < 0.5):
        return pd.Series(found[1], words.index).where(is_set)
    return None


def joined_statuses(sheet: Sheet, headers: list[str], order_header: str | None) -> pd.Series:
    """Each line's statuses as one text. An order may have its own on its first line alone."""
    joined = pd.Series("", sheet.cells.index, str)
    for header in headers:
        if (words := _flagged(sheet, header)) is None:
            words = pd.Series(read_names(sheet, header), joined.index).astype(str)
        if order_header and words.hasnans:
            orders = sheet.cells[order_header]
            if words.notna().equals(~orders.duplicated()):
                words = words.groupby(orders, observed=True).transform("first")
        joined += (_AND + words).fillna("")
    return joined.str.removeprefix(_AND)


def judged(
    lines: pd.DataFrame, matters: pd.Series, listed: Sequence[str] | None
) -> tuple[pd.Series, dict[str, dict[str, object]]]:
    """Why each line is no sale, if it is none. Also each status's units, and what it counts as.

    The `listed` statuses are sales. With no list, an unknown one in the lines that it `matters`
    for stops the run, unless they all have it.
    """
    sales = {status.strip().casefold() for status in listed or ()}
    units = lines.quantity[matters].groupby(lines.status[matters], observed=False).sum()
    parts = pd.DataFrame({"joined": units.index, "units": units.to_numpy()})
    parts = parts.assign(status=[own.split(_AND) for own in units.index]).explode("status")
    parts["meaning"] = [
        SALE if own.casefold() in sales else meaning_of(own) for own in parts.status
    ]
    by_status = parts.drop_duplicates().groupby("status").units.sum().sort_values(ascending=False)
    if listed is None:
        is_on_all = by_status >= lines.quantity[matters].sum() - 1e-6
        parts["meaning"] = parts.meaning.mask(
            parts.status.map(is_on_all) & parts.meaning.isna(), SALE
        )
    reasons = parts[parts.meaning != SALE].groupby("joined").meaning.first()
    unknown = parts[parts.joined.isin(reasons.index[reasons.isna()]) & parts.meaning.isna()]
    meanings = parts.groupby("status").meaning.first()
    if listed is None and (unknown.units > 0).any():
        _refuse(lines[matters & lines.status.isin(unknown.joined)], by_status, meanings)
    if meanings.isna().sum() > _MOST_STATUSES:  # so it is free text, which may name a customer
        by_status = by_status[meanings.notna()]
    summary = {
        status: {"units": round(float(own), 6), "counts_as": meanings.fillna(UNLISTED)[status]}
        for status, own in by_status[by_status > 0].items()
    }
    return lines.status.map(reasons.fillna(UNLISTED).to_dict()).astype("category"), summary


def _refuse(lines: pd.DataFrame, units: pd.Series, meanings: pd.Series) -> None:
    def said(statuses: pd.Series) -> str:
        return some((f"{own[:40]!r} ({n:,.0f} units)" for own, n in statuses.items() if n), 20)

    is_known = meanings[units.index].notna()
    unknown = units.index[~is_known]
    quoted = json.dumps(unknown[0], ensure_ascii=False)
    known = f" The known ones are {said(units[is_known])}." * bool(units[is_known].any())
    raise InputError(
        f"{lines.file.iloc[0]}, line {lines.line.iloc[0]}: it is not known whether these statuses "
        f"are sales: {said(units[~is_known])}.{known} List those that are in "
        f"data.sale_statuses, and the others are left out. If {unknown[0]!r} alone is, add "
        f"{shlex.quote(f'data.sale_statuses=[{quoted}]')}; if none is, 'data.sale_statuses=[]'."
    )
