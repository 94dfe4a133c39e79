"""This package offers the zoo's problems to samplers that are not written for PyMC."""
