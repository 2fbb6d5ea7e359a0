"""The report and pictures of a benchmark."""
