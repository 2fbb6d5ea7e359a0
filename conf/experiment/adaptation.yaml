# @package _global_
# Accuracy on a new wearer's last walk against seconds of their own labelled walking.
defaults:
  - override /model@baseline: none
  - override /gate: none
study:
  adaptation: {_target_: gaitphase.studies.adaptation.study, detector: mlp, seconds: [10, 30, 60, 120]}
