# IMUs on the feet, shanks and lower back of people after a stroke, on a treadmill, without phase labels.
_target_: gaitphase.datasets.ensink.load
source: null  # a zip or folder; null downloads into the cache
url: null  # replaces the public address
# The only people whose data may inform the design of a method.
development: [ensink-01, ensink-05, ensink-07, ensink-10]
