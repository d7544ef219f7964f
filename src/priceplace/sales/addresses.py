"""Zones that are postal addresses become their states, so that no street is kept."""

import re

import numpy as np
import pandas as pd

from priceplace.sales.places import us_state
from priceplace.sales.reading.headers import plain
from priceplace.sales.reading.names import recoded

UNKNOWN_REGION = "unknown region"
_STREET_AND_TOWN = r"(?s)(?=.*\d)(?=.*[^\W\d]{2})\S+\s+\S.*[,\n].*\S\s+\S"
_BEFORE_ZIP = re.compile(r"((?:[A-Za-z.]+ ){0,2}[A-Za-z.]+)[ ,]+\d{5}(?:-\d{4})?\b")
_ELSEWHERE = (
    re.compile(r"\b(AB|BC|MB|NB|NL|NS|NT|NU|ON|PE|QC|SK|YT)[ ,]+[A-Z]\d[A-Z] ?\d[A-Z]\d\b"),
    re.compile(r"\b(ACT|NSW|NT|QLD|SA|TAS|VIC|WA)[ ,]+\d{4}\b"),
    re.compile(r"[-/,] ?([A-Z]{2})[ ,-]+\d{5}-\d{3}\b"),
)
_THEIR_COUNTRIES = ("Canada", "Australia", "Brazil")


def regions_of_addresses(zones: pd.Series, header: str, file: str) -> tuple[pd.Series, list[str]]:
    """`zones` is left alone unless its header or most of its names say that it holds addresses."""
    names = zones.cat.categories
    looks_like_one = np.asarray(names.str.match(_STREET_AND_TOWN), bool)
    if "address" not in plain(header) and looks_like_one.sum() <= len(names) / 2:
        return zones, []
    regions = pd.Series(recoded(zones.cat.codes.to_numpy(), list(map(_region, names))), zones.index)
    note = f"{file}: {header!r} holds addresses, so only their states are kept."
    if unknown := (regions == UNKNOWN_REGION).sum():
        note += f" {unknown:,} of {len(zones):,} rows show none, and are in {UNKNOWN_REGION!r}."
    return regions, [note]


def _region(address: str) -> str:
    address = ", ".join(address.splitlines())
    for pattern, country in zip(_ELSEWHERE, _THEIR_COUNTRIES, strict=True):
        if found := pattern.search(address):
            return f"{found[1]}, {country}"
    places = [*_BEFORE_ZIP.findall(address)[::-1], *address.split(",")[:-3:-1]]
    for words in (place.split() for place in places):
        for first in range(len(words)):
            # A word such as "de" or "in" is no state: a code is in capitals, or stands alone.
            name = " ".join(words[first:])
            if (len(name) > 2 or name.isupper() or not first) and (state := us_state(name)):
                return state
    return UNKNOWN_REGION
