# A causal recurrent network on the raw samples, with about 12,000 weights.
detector:
  _target_: gaitphase.detectors.other_models.Gru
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
grid:
  hidden: [[60]]  # the units of each layer
  search_epochs: 3
train:
  epochs: 12
  samples_per_epoch: 320000
  batch_size: 32
  learning_rate: 0.01
  anneal: true
  weight_decay: 0.02
  class_balance: 0.0
  optimizer: adam
  loss: categorical_crossentropy
  scaling: standard  # or minmax, none
  length: 100  # samples in each of a batch's stretches
select: event_f1  # or accuracy
