"""Work that takes several fits: comparison, sensitivity and calibration."""
