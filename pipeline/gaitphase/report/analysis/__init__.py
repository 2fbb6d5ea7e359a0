"""The report of one analysed recording."""
