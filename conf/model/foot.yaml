# Go on training the shipped foot model on your own data.
detector:
  _target_: gaitphase.detectors.countdown.Countdown
  placement: foot
  gyroscope: auto
  accelerometer: auto
  labels: auto  # the phase scheme; auto takes the finest that all labels share
  rate_hz: 100  # the data is brought to this rate
  confidence: 0.7
  hold_s: 0.15
grid: {}
train:
  start: foot_model  # a shipped model or a model folder; it sets the layers and the scaling
  epochs: 10
  samples_per_epoch: 160000
  batch_size: 16
  learning_rate: 0.002
  anneal: true
  weight_decay: 0.0
  length: 150
select: event_f1
