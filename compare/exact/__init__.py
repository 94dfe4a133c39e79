"""Closed forms and other references, reached without PyMC or the models."""
