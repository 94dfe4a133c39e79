"""Each file here adds the likelihood of one kind of evidence about θ to the current PyMC model."""
