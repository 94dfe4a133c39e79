"""These modules turn the bytes of each file format, or a DataFrame, into cells."""
