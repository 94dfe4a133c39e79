"""This family answers questions about partial counts and shares."""
