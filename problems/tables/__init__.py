"""These problems know a table only by its margins (the paper's Problem 7)."""
