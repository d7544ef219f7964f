"""Forecasters that give one number for each period, and the adapter that makes scenarios of it."""
