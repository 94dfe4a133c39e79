"""This family covers observations that are only partly known, and shares that came without their counts."""
