# Optuna's TPE sampler, which learns from the scores so far.
kind: optuna
trials: 20
