"""These problems know a distribution only by means or sums (the paper's Problems 5 and 6)."""
