"""These are the references for the ecological model."""
