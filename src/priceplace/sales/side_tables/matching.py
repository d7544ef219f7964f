"""One name for a product, place or supplier, however another table spells it."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from decimal import Decimal
from difflib import SequenceMatcher
from unicodedata import normalize

import pandas as pd

from priceplace.errors import Caution, some
from priceplace.sales.places import renamed
from priceplace.sales.side_tables.mends import Mends

_SPREADSHEET_MARKS = re.compile(r"^['’`]+|(?<=\d)[.,]0+$")
_ACCENTS = re.compile("[\u0300-\u036f]")
_SEPARATORS = re.compile(r"[\s_\u2010-\u2015\u2212-]+")
_IDLE_MARKS = re.compile(r"(?<=\w)(?<!\d)-(?=\w)|(?<=\w)-(?=\w)(?!\d)|(?<!\d)[.,]|^0+(?=\d+$)")
_ROUNDED = re.compile(r"\d(?:[.,]\d+)?e\+\d\d", re.IGNORECASE)
_ALIKE = 0.6


def _bare(name: str) -> str:
    return _SPREADSHEET_MARKS.sub("", name)


def name_key(name: str) -> str:
    """Without case, accents, separators, a number's leading zeros, or a spreadsheet's marks.

    A separator between two digits stays, since 1-23 is not 12-3.
    """
    text = _ACCENTS.sub("", normalize("NFKD", _bare(name).strip())).casefold()
    return _IDLE_MARKS.sub("", _SEPARATORS.sub("-", re.sub(r"\.(?=\s)", "", text)))


def matched(
    rows: pd.DataFrame, column: str, known: pd.Index, key: tuple[str, ...], mends: Mends
) -> pd.DataFrame:
    """With each name that is a spelling of just one of `known` spelled as there.

    Spellings that the table itself tells apart stay apart. Those and others that may be a known
    name get a caution. `key` has the columns that identify a row.
    """
    names = pd.Index(rows[column].dropna().unique().astype(str))
    if (strangers := names.difference(known)).empty or known.empty:
        return rows
    same_bare, same_key = _grouped(known, _bare), _grouped(known, name_key)
    twins = {name: same_bare.get(_bare(name)) or same_key.get(name_key(name)) for name in strangers}
    unique = {name: own[0] for name, own in twins.items() if own and len(own) == 1}
    apart = _told_apart(rows, column, unique, key) if unique else set()
    spellings = {name: twin for name, twin in unique.items() if name not in apart}
    if spellings:
        pairs = some((f"{name!r} as {twin!r}" for name, twin in spellings.items()), 3)
        mends.changed(
            rows[rows[column].isin(list(spellings))], "spelling", f"{column} is read {pairs}."
        )
    doubts = {
        name: own or _likely_twins(name, column, known, names)
        for name, own in twins.items()
        if name not in spellings
    }
    if said := [_doubt(name, own) for name, own in doubts.items() if own or _is_rounded(name)]:
        mends.notes.append(
            Caution(
                f"{rows.file.iloc[0]}: {some(said, 3)}. Each is planned as a {column} of its own. "
                "If that is wrong, spell it as in your other tables."
            )
        )
    return rows.assign(**{column: renamed(rows[column], spellings)})


def looked_up(rows: pd.DataFrame, by_product: pd.Series) -> pd.Series:
    """Each row's product's value. Unlike `map`, it keeps the values' type when there are none."""
    return by_product.reindex(rows["product"].astype(str)).set_axis(rows.index)


def _grouped(names: Iterable[str], form: Callable[[str], str]) -> dict[str, list[str]]:
    groups = defaultdict(list)
    for name in names:
        groups[form(name)].append(name)
    return groups


def _told_apart(
    rows: pd.DataFrame, column: str, twins: dict[str, str], key: tuple[str, ...]
) -> set[str]:
    """The spellings of one name that differ in their digits, or that would make two rows one."""
    others = [own for own in key if own != column]
    table = rows[[column, *others]].dropna(subset=column).astype({column: str}).drop_duplicates()
    table["twin"] = table[column].map(twins).fillna(table[column])
    table = table[table.twin.isin(list(twins.values()))]
    digits = table[column].map(lambda name: re.sub(r"\D", "", _bare(name)))
    is_apart = digits.groupby(table.twin).transform("nunique") > 1
    if column in key:
        is_apart |= table.duplicated(["twin", *others], keep=False)
    return set(table[column][is_apart])


def _is_rounded(name: str) -> bool:
    return bool(_ROUNDED.fullmatch(name))


def full_codes(name: str, known: pd.Index) -> list[str]:
    """Those that a spreadsheet may have shortened to `name`, as in 5.01235E+12."""
    if not _is_rounded(name):
        return []
    value = Decimal(name.replace(",", "."))
    step = Decimal(10) ** int(value.as_tuple().exponent)
    codes = known[known.str.fullmatch(r"\d{11,}")]
    return [code for code in codes if abs(Decimal(code) - value) <= step / 2]


def _likely_twins(name: str, column: str, known: pd.Index, own: pd.Index) -> list[str]:
    """Products' codes are all much alike, so only one that has become a number has a twin."""
    if _is_rounded(name):
        return full_codes(name, known)
    if column not in ("warehouse", "supplier"):
        return []

    def likeness(other: str) -> float:
        short, long = sorted((name_key(name), name_key(other)), key=len)
        return SequenceMatcher(None, short, long).ratio() + (len(short) > 2 and short in long)

    best = max(known.difference(own), key=likeness, default=None)
    return [best] if best and likeness(best) > _ALIKE else []


def _doubt(name: str, twins: list[str]) -> str:
    rounded = " is a code that a spreadsheet has shortened" * _is_rounded(name)
    may_be = f" may be {' or '.join(map(repr, twins[:3]))}" if twins else ""
    return f"{name!r}{rounded}{', and' * bool(rounded and may_be)}{may_be}"
