"""This package holds the building blocks of text and HTML reports, which all the model families share."""
