detector:
  _target_: gaitphase.detectors.lmis.Lmis
  placement: foot
  labels: auto  # the phase scheme; auto takes the finest that all labels share
  load_threshold: 0.15
  confidence: 0.8
  hold_s: 0.2
  recover_s: 0.08
grid:  # experiment=lmis searches the paper's whole grid
  hidden1: [6, 12, 24]
  hidden2: [2, 6]
  batch_size: [32]
  search_epochs: 3
  stack: 20
train:
  epochs: 20
  samples_per_epoch: 20000
  learning_rate: 0.01
  anneal: true
  weight_decay: 0.0
  class_balance: 0.0
  activation: tanh
  dropout: 0.0
  optimizer: adam
  loss: categorical_crossentropy
  scaling: minmax
select: accuracy  # or event_f1
