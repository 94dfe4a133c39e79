"""This package holds the building blocks of text and HTML reports. It knows no family."""
