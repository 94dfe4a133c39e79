"""Each file here builds one PyMC model of full counts."""
