"""This package holds every use of the private interfaces of nutpie, of Numba and of PyTensor's link to Numba.

They make a fit several times faster, but nothing depends on them: if one has changed, the caller falls back to a
public interface. pyproject.toml allows only the release series that were tested.
"""
