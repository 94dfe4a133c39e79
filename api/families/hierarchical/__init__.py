"""This family lets many groups borrow from each other."""
