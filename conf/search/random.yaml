# Candidates at random.
kind: random
trials: 20
