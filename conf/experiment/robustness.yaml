# @package _global_
# Our model at other rates and under random mountings.
defaults:
  - override /model@baseline: none
  - override /gate: none
study:
  robustness:
    _target_: gaitphase.studies.robustness.study
    detector: mlp
    rates_hz: [25, 50, 100, 200, 400]
    mountings: 3
