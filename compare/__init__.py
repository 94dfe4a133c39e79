"""References, and the check of draws against them."""
