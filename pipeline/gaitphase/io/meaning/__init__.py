"""From a table to a Recording: names, clock, units, placement and merging."""
