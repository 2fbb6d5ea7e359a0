detector:
  _target_: gaitphase.detectors.mlp.Mlp
  placement: auto  # foot, shank, thigh or trunk; auto takes the first that the data has
  gyroscope: auto
  force_inputs: []  # such as [heel, forefoot]
  labels: auto  # the phase scheme; auto takes the finest that all labels share
  subdivide: true
  dwell_s: 0.1
  jump: 1.0e-6
  trust: 0.4
  lead_s: 0.01
  hold_s: 0.15
grid:  # any key of train may be searched, and windows_s, lags_s and spectra_s
  hidden: null  # any depth, such as [[64], [64, 32, 16]], in place of the next two
  hidden1: [40, 56]  # the widest stays under 64 KB of weights
  hidden2: [32]
  batch_size: [128]
  search_epochs: 2
  stack: 20
train:
  epochs: 20
  samples_per_epoch: 50000
  learning_rate: 0.005
  anneal: true
  weight_decay: 0.1
  class_balance: 0.0
  activation: relu
  dropout: 0.0
  optimizer: adam
  loss: categorical_crossentropy
  scaling: standard
select: event_f1  # or accuracy
