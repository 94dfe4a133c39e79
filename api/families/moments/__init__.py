"""This family covers distributions that are known only by their means, their sums or their counts in brackets."""
