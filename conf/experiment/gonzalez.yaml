# @package _global_
# González et al., 2015: fuzzy phases from two insoles, and the activity gate under 6-fold cross-validation.
defaults:
  - override /model: none
  - override /model@baseline: none
  - override /detector: [fuzzy]
split:
  folds: 6
study:
  gonzalez: {_target_: gaitphase.studies.gonzalez.study}
  calibration: {_target_: gaitphase.studies.calibration.study}
