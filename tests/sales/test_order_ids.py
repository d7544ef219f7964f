import pytest

from priceplace.fulfillment.baskets import Baskets
from priceplace.sales.dataset import dataset_of_frames
from tests.helpers import orders_of


def basket_sizes(header, ids):
    lines = [("2023-03-01", product, "CA", 1, 5.0) for product in "abcd"]
    dataset = dataset_of_frames(orders_of(*lines).assign(**{header: ids}))
    return sorted(Baskets.of(dataset.orders).sizes)


@pytest.mark.parametrize("header", ["order_id", "Order ID", "Order Number"])
def test_lines_with_one_id_are_one_order(header):
    assert basket_sizes(header, ["7", "007", "7", "7"]) == [1, 3]


def test_each_line_with_no_id_is_an_order_of_its_own():
    assert basket_sizes("order_id", ["7", None, None, "7"]) == [1, 1, 2]


def test_a_column_of_weekdays_is_not_taken_for_the_days_to_deliver():
    orders = orders_of(*[("2023-03-01", "a", "CA", 1, 5.0)] * 3)
    assert len(dataset_of_frames(orders.assign(**{"Delivery Days": "Mon-Fri"})).orders) == 3
