"""A trainer for each kind of model, and the loops that they share."""
