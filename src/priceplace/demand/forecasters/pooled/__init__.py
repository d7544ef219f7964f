"""The recommended demand model. `model.py` puts the parts together."""
