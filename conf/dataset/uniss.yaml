# IMUs on the shanks and lower back of elderly people and people after a stroke, with contacts from a walkway.
_target_: gaitphase.datasets.uniss.load
source: null  # a zip or folder; null downloads into the cache
url: null  # replaces the public address
# The only people whose data may inform the design of a method.
development: [uniss-S001, uniss-S003, uniss-S022, uniss-S025]
