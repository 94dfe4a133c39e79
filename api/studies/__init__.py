"""This package holds the work that takes many fits: comparison, sensitivity, calibration and verification."""
