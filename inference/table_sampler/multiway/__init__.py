"""This sampler moves a table of any number of ways along a lattice that keeps its exact figures."""
