"""This package reads and writes file formats. It does not depend on any family of problems."""
