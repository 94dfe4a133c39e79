"""This package reads and writes file formats. It knows no family."""
