"""This package computes closed forms and other references, without PyMC, the models or the samplers."""
