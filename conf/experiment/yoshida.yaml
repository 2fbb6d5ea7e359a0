# @package _global_
# Yoshida et al., 2017: push-off velocity and landing angle by group, and the three trip patterns.
defaults:
  - override /model: none
  - override /model@baseline: none
  - override /gate: none
  - override /detector: [gyro_rules]
study:
  yoshida: {_target_: gaitphase.studies.yoshida.study}
