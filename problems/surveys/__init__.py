"""These modules turn a weighted or clustered sample into estimates, and those into problems."""
