"""Each file here builds one PyMC model of partial counts and of shares."""
