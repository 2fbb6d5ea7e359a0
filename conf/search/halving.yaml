# All candidates with little effort, and the best with more.
kind: halving
factor: 5  # one in so many goes on, with so many times the effort
trials: 100  # drawn at random, if the grid has a range
