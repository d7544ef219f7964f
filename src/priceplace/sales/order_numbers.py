"""Which lines are one order."""

import numpy as np
import pandas as pd


def order_numbers(lines: pd.DataFrame) -> np.ndarray:
    """A number for each order, in place of its `order_id`.

    A line with no id is an order of its own. So are the lines of one id for another day or zone:
    they could not share a parcel, and two shops' exports may use the same ids.
    """
    ids = pd.factorize(lines.order_id)[0]
    keys = np.where(ids < 0, len(ids) + np.arange(len(ids)), ids)
    for column in (lines.date, lines.zone):
        codes, values = pd.factorize(column, use_na_sentinel=False)
        keys = pd.factorize(keys * len(values) + codes)[0]
    return keys.astype(np.int32)
