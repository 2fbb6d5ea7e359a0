# Train nothing here.
detector: null
grid: {}
