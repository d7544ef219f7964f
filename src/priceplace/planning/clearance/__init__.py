"""Selling a stock by a date: its markdowns, and the last order before them."""
