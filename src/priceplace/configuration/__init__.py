"""The keys, their defaults and ranges, and the objects that they stand for."""
