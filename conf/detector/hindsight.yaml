# The swings of gyro_rules, with each contact put on its impact. Offline, and meant for prepare.labels_from.
hindsight:
  _target_: gaitphase.detectors.hindsight.Hindsight
  before_s: 0.08
  after_s: 0.35
  onset: 0.45  # share of the impact's peak jolt at contact
  placement: foot
