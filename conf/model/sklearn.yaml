# Any scikit-learn classifier or pipeline. See docs/own-models.md.
detector:
  _target_: gaitphase.detectors.other_models.Sklearn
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
estimator:
  _target_: ???  # its other keys are its arguments
grid: {}  # the estimator's parameters
train:
  max_rows: 20000
  scaling: standard  # or minmax, none
select: event_f1  # or accuracy
