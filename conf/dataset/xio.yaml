# One foot IMU on two walks that end where they began, without labels.
_target_: gaitphase.datasets.xio.load
source: null  # a zip or folder; null downloads into the cache
url: null  # replaces the public address
# The only people whose data may inform the design of a method.
development: [xio-01]
