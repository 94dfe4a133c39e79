"""This family covers complete counts, in which the category of every observation is known."""
