"""These problems have an unknown number of categories (the paper's Problem 4)."""
