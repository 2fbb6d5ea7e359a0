# Go on training the shipped trunk model on your own data, which needs both feet's labels.
defaults: [foot, _self_]
detector:
  _target_: gaitphase.detectors.step_countdown.StepCountdown
  placement: trunk
  labels: contact
  confidence: 0.55
train:
  start: trunk_model
