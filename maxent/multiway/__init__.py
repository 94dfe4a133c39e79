"""These solvers work on tables with any number of dimensions, whose sums are known exactly or within limits."""
