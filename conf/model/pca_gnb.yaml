# Principal components and Gaussian naive Bayes, for phases.
detector:
  _target_: gaitphase.detectors.other_models.PcaGnb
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
  components: [8, 16, 32, 64]
train: {}
select: event_f1  # or accuracy
