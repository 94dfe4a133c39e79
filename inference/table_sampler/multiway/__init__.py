"""This package samples a multiway table by moving it along a lattice that preserves its exact figures."""
