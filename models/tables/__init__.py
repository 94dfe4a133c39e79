"""Each file here builds one PyMC model of a table that is known by its margins."""
