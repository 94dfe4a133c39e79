"""These solvers work on a two-way table that is known by its row and column sums."""
