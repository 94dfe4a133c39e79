"""This layer computes references, checks draws against them, and scores models against each other."""
