"""Each file here records one kind of evidence about a distribution: what was observed, apart from any prior."""
