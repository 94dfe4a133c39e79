"""Every layer relies on these basics: errors, array types, the compile cache and safe writes."""
