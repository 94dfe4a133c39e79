"""This package turns command-line arguments into data. It knows no family."""
