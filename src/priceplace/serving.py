"""What `mlflow.pyfunc.load_model` calls for a model that priceplace has logged."""

import os

import pandas as pd

from priceplace.api import FittedModel, load


class ServedModel:
    def __init__(self, model: FittedModel) -> None:
        self._model = model

    def predict(self, rows: pd.DataFrame) -> pd.DataFrame:
        return self._model.predict(rows)

    def get_raw_model(self) -> FittedModel:
        return self._model


def _load_pyfunc(path: str) -> ServedModel:
    """MLflow requires this name. Trust is the loader's to give, and so is not kept with a model."""
    return ServedModel(load(path, trust=os.environ.get("PRICEPLACE_TRUST_MODEL") == "true"))
