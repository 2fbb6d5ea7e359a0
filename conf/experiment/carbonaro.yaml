# @package _global_
# Carbonaro et al., 2016: a four-state machine in a smart shoe, at 25 Hz.
defaults:
  - override /model: none
  - override /model@baseline: none
  - override /gate: none
  - override /detector: [shoe_rules]
prepare:
  rate_hz: 25
study:
  carbonaro: {_target_: gaitphase.studies.carbonaro.study}
  calibration: {_target_: gaitphase.studies.calibration.study}
