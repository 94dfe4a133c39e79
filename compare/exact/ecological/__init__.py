"""These modules compute the ecological posterior by an independent method, to check the sampler against."""
