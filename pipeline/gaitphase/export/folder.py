"""Stored MLflow models of format 1 import this, and get this package if it is already loaded."""

from gaitphase.models.folder import load_model

__all__ = ["load_model"]
