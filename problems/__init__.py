"""Frozen, validated, labelled records of what was observed and assumed."""
