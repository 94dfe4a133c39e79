"""These problems have the full counts of one or more data sets (the paper's Problems 1 and 2)."""
