"""This family answers questions about a table's margins."""
