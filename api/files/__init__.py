"""Reading data, and writing and opening saved fits."""
