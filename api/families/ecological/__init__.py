"""This family answers questions about the margins of many units."""
