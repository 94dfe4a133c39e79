"""This family answers questions about means and sums."""
