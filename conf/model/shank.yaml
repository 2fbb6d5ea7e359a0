# Go on training the shipped shank model on your own data.
defaults: [foot, _self_]
detector:
  placement: shank
train:
  start: shank_model
