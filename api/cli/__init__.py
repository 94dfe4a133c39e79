"""This package is the `dicezoo` program."""
