"""These problems know a distribution only by its means, sums or brackets (the paper's Problems 5 and 6)."""
