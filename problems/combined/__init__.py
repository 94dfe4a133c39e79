"""This family joins any sources of evidence about one distribution, under one prior."""
