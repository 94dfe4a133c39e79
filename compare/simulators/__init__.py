"""How each family's data arise: what comparison, prediction, sensitivity and calibration need to know."""
