"""Tracking in MLflow: a parent run, with a child for each candidate and each detector."""
