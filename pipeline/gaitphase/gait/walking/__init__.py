"""Telling real strides from pedal strokes, taps, swings and shaking, whichever detector found them."""
