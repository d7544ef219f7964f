"""Distances between places that are states of the US or of Brazil."""

import numpy as np
import pandas as pd

from priceplace.sales.states import STATES

_EARTH_MILES = 3959
# Latitude and longitude of each state's capital, to about a degree.
_BRAZIL = """
AC -10.0 -67.8  AL -9.7 -35.7  AM -3.1 -60.0  AP 0.0 -51.1  BA -13.0 -38.5  CE -3.7 -38.5
DF -15.8 -47.9  ES -20.3 -40.3  GO -16.7 -49.3  MA -2.5 -44.3  MG -19.9 -43.9  MS -20.5 -54.6
MT -15.6 -56.1  PA -1.5 -48.5  PB -7.1 -34.9  PE -8.1 -34.9  PI -5.1 -42.8  PR -25.4 -49.3
RJ -22.9 -43.2  RN -5.8 -35.2  RO -8.8 -63.9  RR 2.8 -60.7  RS -30.0 -51.2  SC -27.6 -48.5
SE -10.9 -37.1  SP -23.6 -46.6  TO -10.2 -48.3"""
_ROWS = np.reshape(_BRAZIL.split(), (-1, 3))
_COUNTRIES = (
    STATES[["latitude", "longitude"]],
    pd.DataFrame(_ROWS[:, 1:].astype(float), _ROWS[:, 0], ["latitude", "longitude"]),
)


def miles_between(origins: pd.Index, destinations: pd.Index) -> np.ndarray:
    """Along the great circle, and NaN for a name that is no state.

    The two countries share some codes, so the one that has more of the names is taken.
    """
    names = origins.append(destinations)
    country = max(_COUNTRIES, key=lambda states: names.isin(states.index).sum())
    latitude, longitude = np.radians(country.reindex(names).to_numpy()).T
    points = np.column_stack(
        [
            np.cos(latitude) * np.cos(longitude),
            np.cos(latitude) * np.sin(longitude),
            np.sin(latitude),
        ]
    )
    cosine = points[: len(origins)] @ points[len(origins) :].T
    return _EARTH_MILES * np.arccos(cosine.clip(-1, 1))
