"""Configuration, stages and the command line."""
