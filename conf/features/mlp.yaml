# AM, MAV, RMS and SD over three windows, and ten lagged samples, learned from with altered copies.
windows_s: [0.05, 0.25, 1.0]
lags_s: [0.0, 0.01, 0.02, 0.04, 0.06, 0.09, 0.13, 0.18, 0.25, 0.35]
hop_s: 0.0
root_variance: true
spectra_s: []  # windows for each channel's mean, dominant frequency and spectral energy
sequence: null  # gyro_rules or fuzzy: the last four phases that these rules entered
extra: {}  # your own: +features.extra.NAME._target_=mine.feature
max_examples: 500000
augment:
  copies: 8
  rotation_deg: 10.0
  shift_m: 0.05
  speed: 0.2
  gain: 0.3
  noise: 0.8
  blur_s: 0.02
  mirror: true
  standing: 0.02
