# The paper's AM, MAV, RMS and VAR over 10 ms (three samples at the least), 100 times a second.
windows_s: [0.01]
lags_s: []
hop_s: 0.01
root_variance: false
spectra_s: []  # windows for each channel's mean, dominant frequency and spectral energy
sequence: null  # gyro_rules or fuzzy: the last four phases that these rules entered
extra: {}  # your own: +features.extra.NAME._target_=mine.feature
max_examples: 500000
augment:
  copies: 0
  rotation_deg: 0.0
  shift_m: 0.0
  speed: 0.0
  gain: 0.0
  noise: 0.0
  blur_s: 0.0
  mirror: false
  standing: 0.0
