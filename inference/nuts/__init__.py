"""This package compiles a PyMC model and samples it with nutpie's No-U-Turn sampler (NUTS)."""
