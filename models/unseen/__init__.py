"""Each file here builds one PyMC model of an unknown number of categories."""
