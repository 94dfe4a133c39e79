"""This package holds the building blocks of plots, for all the model families. It imports matplotlib only to draw."""
