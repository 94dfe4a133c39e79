"""Each file here builds one PyMC model of fully observed counts."""
