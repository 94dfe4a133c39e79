"""The models are built from these custom distributions, transforms and Numba kernels."""
