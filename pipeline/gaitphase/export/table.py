"""Stored MLflow models of format 1 import this, and get this package if it is already loaded."""

from gaitphase.models.table import predict_table

__all__ = ["predict_table"]
