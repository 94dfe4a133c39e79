"""These problems have only some of the counts, or only shares (the paper's Problems 3 and 4)."""
