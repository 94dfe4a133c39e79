"""One file a model: `build(problem)` returns a plain PyMC model. Nothing here samples."""
