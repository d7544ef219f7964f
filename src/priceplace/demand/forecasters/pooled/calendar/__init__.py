"""The weekly, monthly and yearly patterns that products share."""
