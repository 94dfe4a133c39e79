"""This package holds the building blocks of plots. It knows no family, and loads matplotlib only to draw."""
