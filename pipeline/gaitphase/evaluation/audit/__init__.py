"""Finding the faults of a recording and its labels, and repairing the labels."""
