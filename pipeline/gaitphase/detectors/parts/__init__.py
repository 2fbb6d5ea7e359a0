"""The pieces that the rule detectors are built from."""
