# Foot IMUs on healthy people and on orthopaedic and neurological patients, with a span for each step.
_target_: gaitphase.datasets.truong.load
source: null  # a zip or folder; null downloads into the cache
url: null  # replaces the public address
# The only people whose data may inform the design of a method.
development: [truong-001, truong-003, truong-007, truong-009, truong-015, truong-019, truong-021, truong-029, truong-031, truong-033, truong-037, truong-045, truong-047, truong-053, truong-061, truong-069, truong-073, truong-085]
