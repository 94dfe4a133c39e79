"""Each file here adds θ, the shares of some categories, to the current PyMC model under one prior."""
