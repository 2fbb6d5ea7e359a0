# @package _global_
# The LMIS paper: 20 shapes and 3 batch sizes under shuffled 5-fold cross-validation. Add split=subject for new people.
defaults:
  - override /model: lmis
  - override /model@baseline: none
  - override /gate: none
  - override /split: shuffled
  - override /detector: [shoe_rules, gyro_rules]
model:
  grid: {hidden1: [2, 4, 6, 8, 10], hidden2: [2, 4, 6, 8], batch_size: [8, 16, 32], search_epochs: 3}
study:
  lmis: {_target_: gaitphase.studies.lmis.study}
