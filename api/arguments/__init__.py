"""This package turns command-line arguments into data, for the commands of all the model families."""
