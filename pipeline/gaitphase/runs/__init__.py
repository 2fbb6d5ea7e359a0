"""What the stages stand on: configuration, run folders, tracking and sweeps."""
