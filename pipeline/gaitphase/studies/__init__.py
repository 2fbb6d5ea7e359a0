"""Evaluations that experiments add to the benchmark. Each takes the run's ``Trial`` and returns tables by title."""
