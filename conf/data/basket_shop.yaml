# A simulated shop whose orders have several lines, with three warehouses and three candidates.
name: basket_shop
