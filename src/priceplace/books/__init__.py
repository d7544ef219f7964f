"""What is known from week to week: order lines, prices, purchase orders and receipts."""
