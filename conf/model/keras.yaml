# Your own Keras model. See docs/own-models.md.
detector:
  _target_: gaitphase.detectors.other_models.Keras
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
build:
  _target_: ???  # build(n_inputs, n_classes, **point)
grid: {}  # each point goes to build; keys of train also set those
train:
  epochs: 20
  samples_per_epoch: 50000
  batch_size: 128
  learning_rate: 0.005
  anneal: true
  weight_decay: 0.1
  class_balance: 0.0
  optimizer: adam
  loss: categorical_crossentropy
  scaling: standard  # or minmax, none
select: event_f1  # or accuracy
