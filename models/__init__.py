"""This layer has one file for each model. Its `build(problem)` returns a plain PyMC model and samples nothing."""
