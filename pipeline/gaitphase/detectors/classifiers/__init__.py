"""Trained classifiers as plain data, with forward passes that need no TensorFlow."""
