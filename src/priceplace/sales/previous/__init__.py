"""The last plan, and what it leaves for this one: open orders, stock-outs and prices."""
