"""The MLflow model: a table of samples in, phases out. The package that it imports is shipped in ``code``."""

from typing import Any

import pandas as pd
from mlflow.exceptions import MlflowException
from mlflow.models import set_model
from mlflow.pyfunc import PythonModel

from gaitphase.core.errors import GaitPhaseError
from gaitphase.models.folder import load_model
from gaitphase.models.table import predict_table


class GaitPhaseModel(PythonModel):
    def load_context(self, context: Any) -> None:
        self._model = load_model(context.artifacts["model"])

    def predict(self, context: Any, model_input: pd.DataFrame, params: dict[str, Any] | None = None) -> pd.DataFrame:
        try:
            return predict_table(self._model, model_input, (params or {}).get("calibration", ""))
        except GaitPhaseError as error:
            raise MlflowException.invalid_parameter_value(str(error)) from error


set_model(GaitPhaseModel())
