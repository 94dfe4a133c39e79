"""One file a family: the numbers that answer its questions, as they appear under `answers` in the JSON."""
