"""These solvers work on tables of any number of ways, whose sums are known exactly or within limits."""
