"""Each family's generative model lives here. Comparison, prediction, sensitivity and calibration all use it."""
