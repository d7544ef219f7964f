"""The LP that sends whole orders from warehouses, after Jasin and Sinha (2015).

Each line is shared between the warehouses, and an order pays for a parcel from a warehouse as far
as any one of its lines uses it. Callers add the rows that limit the stock.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from priceplace.fulfillment.backends import Program
from priceplace.fulfillment.baskets import Baskets


@dataclass(frozen=True)
class OrderProgram:
    """Its first columns are the share of each `line` that leaves from each `warehouse`. The others
    are the parcels of the orders with several lines."""

    program: Program
    line: np.ndarray
    warehouse: np.ndarray

    def taken(
        self, products: np.ndarray, units: np.ndarray, shape: tuple[int, int]
    ) -> sparse.csr_array:
        """(Product, warehouse) × column: the stock that it takes. The first two are by line."""
        rows = products[self.line] * shape[1] + self.warehouse
        cells = (rows, np.arange(len(rows)))
        return sparse.csr_array(
            (units[self.line], cells), (shape[0] * shape[1], len(self.program.gain))
        )


def order_program(
    baskets: Baskets, gains: np.ndarray, parcel: np.ndarray, counts: np.ndarray
) -> OrderProgram:
    """`gains` is line × warehouse, before any parcel, and -inf where the lane may not be used.
    `parcel` is warehouse × zone. Each order stands for `counts` like it."""
    line, warehouse = np.nonzero(np.isfinite(gains))
    order, warehouses = baskets.order[line], len(parcel)
    of_the_parcel, is_alone = parcel[warehouse, baskets.zone[order]], baskets.sizes[order] == 1
    in_company = np.flatnonzero(~is_alone)
    _, first, parcel_of = np.unique(
        (order * warehouses + warehouse)[in_company], return_index=True, return_inverse=True
    )
    gain = np.append(
        counts[order] * (gains[line, warehouse] - of_the_parcel * is_alone),
        -(counts[order] * of_the_parcel)[in_company[first]],
    )
    needs = len(gains) + np.arange(len(in_company))
    rows = np.concatenate([line, needs, needs])
    columns = np.concatenate([np.arange(len(line)), in_company, len(line) + parcel_of])
    values = np.repeat([1.0, -1.0], [len(line) + len(needs), len(needs)])
    limit = np.repeat([1.0, 0.0], [len(gains), len(needs)])
    matrix = sparse.csr_array((values, (rows, columns)), (len(limit), len(gain)))
    program = Program(gain, matrix, limit, limit < 0, 0 * gain, np.ones(len(gain)))
    return OrderProgram(program, line, warehouse)
