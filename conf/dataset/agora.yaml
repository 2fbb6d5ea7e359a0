# One foot IMU on healthy and hemiparetic people, with four phases.
_target_: gaitphase.datasets.agora.load
source: null  # a zip or folder; null downloads into the cache
url: null  # replaces the public address
exclude: [6, 10]  # their labels have almost no swing
# The only people whose data may inform the design of a method.
development: [agora-01, agora-03, agora-05, agora-08, agora-11, agora-13, agora-14, agora-15, agora-17]
