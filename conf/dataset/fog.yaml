# IMUs on the legs and lower back of people with Parkinson's disease, with freezing as an activity.
_target_: gaitphase.datasets.fog.load
source: null  # a zip or folder; null downloads into the cache
url: null  # replaces the public address
# The only people whose data may inform the design of a method.
development: [fog-03, fog-06]
