"""This family covers tables whose cells must be estimated from their margins or from other published figures."""
