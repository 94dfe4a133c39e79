"""Sampling, modes and diagnostics."""
