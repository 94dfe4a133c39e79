"""Each file here builds one PyMC model of a distribution that is known by means or sums."""
