"""This family answers questions about an unknown number of categories."""
