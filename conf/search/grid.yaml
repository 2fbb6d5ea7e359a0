# Every candidate.
kind: grid
