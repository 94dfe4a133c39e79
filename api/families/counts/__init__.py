"""This family answers questions about full counts."""
